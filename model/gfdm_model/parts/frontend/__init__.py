"""The blocks around the detector, which any algorithm can use."""
