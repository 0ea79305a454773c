"""A user's solver, as a function, a MATLAB file or a command, behind one interface."""

from collections.abc import Iterator
from contextlib import closing, contextmanager

from cfgen.model.options import TIMEOUT, SolverOptions
from cfgen.study.adapters.command import CommandSolver
from cfgen.study.adapters.function import FunctionSolver, Worker
from cfgen.study.adapters.matlab import MatlabSolver, matlab_file
from cfgen.study.adapters.run import Solver


@contextmanager
def opened(options: SolverOptions) -> Iterator[Solver | None]:
    """The user's solver, ready to run, or None for the embedded one. A solver that cannot be found is bad input."""
    if options.command is not None:
        yield CommandSolver(options.command, options.folder, options.timeout or TIMEOUT)
    elif isinstance(options.solver, str) and (file := matlab_file(options.solver)):
        with closing(MatlabSolver(file, options.folder, options.interpreter, options.timeout or TIMEOUT)) as matlab:
            yield matlab
    elif isinstance(options.solver, str):
        with Worker(options.solver, options.folder, options.timeout or TIMEOUT) as worker:
            yield worker
    elif options.solver is None:
        yield None
    else:
        yield FunctionSolver(options.solver, options.timeout)
