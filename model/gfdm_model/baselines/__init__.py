"""The receivers that the paper compares with or cites, a file each. All take any prototype filter."""
