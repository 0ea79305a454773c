"""Time-stepping schemes for Caputo's derivative from the literature, with and without bugs, and their true orders.

`models` has the equations, and `derivative_form`, `convolution` and `integral_form` have the schemes. `solver.Solver`
joins a scheme to a model, and `truth` lists what each such solver does on which case.
"""
