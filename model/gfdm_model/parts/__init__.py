"""A folder for each part of the product, with all that is particular to it."""
