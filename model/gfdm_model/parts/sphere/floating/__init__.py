"""Exact maximum likelihood in floating point. It shares no arithmetic with the bit-true units."""
