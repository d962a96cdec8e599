"""Generates the receiver's Verilog."""

import lazy_loader

# Each simulation imports this package, and needs little of it.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
