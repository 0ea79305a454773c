"""Errors with their sign and their norm, for time and for space apart. Nothing here knows the claim."""
