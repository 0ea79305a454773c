"""From signed errors to an interval for their order, and to their limit. Nothing here knows the claim or the scheme."""
