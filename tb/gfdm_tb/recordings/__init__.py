"""Verifying the burst receiver's tops, whose outputs follow from all that has come since a reset."""
