"""The transmitter."""
