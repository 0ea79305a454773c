"""The embedded FCM: fast L1 in time, Legendre-Gauss-Lobatto collocation in space. Numbers only, no SymPy."""
