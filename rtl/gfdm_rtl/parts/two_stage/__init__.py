"""The two-stage detector. Its time never depends on the data."""
