"""Verdicts: pure functions of what was estimated and what is claimed."""
