"""Text to SymPy and back, and the evaluation and analysis of expressions."""
