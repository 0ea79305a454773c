"""Which known fault a failing solver has, and what can be said of its error where it has none."""
