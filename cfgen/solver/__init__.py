"""The embedded solver: fast L1 or spectral elements in time, and Legendre collocation in space."""
