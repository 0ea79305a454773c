"""A finished study as JSON, terminal text and Markdown."""
