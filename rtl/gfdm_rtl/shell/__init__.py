"""The bus interfaces around a top."""
