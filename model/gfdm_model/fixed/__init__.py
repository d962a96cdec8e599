"""The bit-true receiver, a channel at a time: plainly, with probes, and by a fast route."""
