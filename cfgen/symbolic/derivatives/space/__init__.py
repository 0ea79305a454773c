"""Operators that are fractional in space. A one-sided derivative is the one in t, from an end of an axis."""
