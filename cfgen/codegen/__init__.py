"""A case as source text, with one printer for each language."""
