"""Known faults of solvers: which of them a case would catch, and which one a failing solver has."""
