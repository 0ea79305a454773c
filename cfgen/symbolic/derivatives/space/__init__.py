"""Operators that are fractional in space. A one-sided derivative uses the rules in t, from an end of its axis."""
