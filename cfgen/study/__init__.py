"""Norms, refinement and verdicts."""
