"""Reading expressions, exact CF derivatives, the forcing, and the check against the definition."""
