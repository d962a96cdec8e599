"""The blocks from F_k and y_k to labels."""
