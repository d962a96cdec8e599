"""A faster route to the same labels, for long runs. The stage files beside this folder are the specification.

It computes 16 transforms or subcarriers at once, and never saturates a linear stage: it only notices an
overflow, and hands that block or channel to the specification.
"""
