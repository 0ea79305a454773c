"""A case in C, Fortran or MATLAB, with a self-test. `cfgen.model.outputs` lists them."""
