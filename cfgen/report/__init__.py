"""Finished studies, solutions and suites as text, tables, plots and pages."""
