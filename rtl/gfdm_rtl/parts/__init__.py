"""Each part's components, with their timing and area."""
