"""The units around the detector, which any algorithm can use."""
