"""How far a solution can be trusted when the true one is not known."""
