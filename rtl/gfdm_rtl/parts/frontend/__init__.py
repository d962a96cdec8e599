"""The blocks from time samples and the channel response to y_k and F_k."""
