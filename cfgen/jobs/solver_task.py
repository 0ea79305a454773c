"""What a user's solver is given: the problem, and the case as code if the solver runs in another process."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from cfgen.codegen import python
from cfgen.codegen.data import AnyCase
from cfgen.codegen.languages.matlab import Matlab
from cfgen.model.case_names import identifier
from cfgen.model.explicit import ExplicitSystem
from cfgen.model.problem import Problem
from cfgen.study.adapters.run import SolverTask


def _name_in_code(module: Path) -> str:
    """The case's name in C or Fortran, which may have had to give it a prefix. With neither, the module's name."""
    files = (module.with_name(prefix + module.stem + end) for end in (".c", ".f90") for prefix in ("", "case_"))
    return next((file.stem for file in files if file.exists()), module.stem)


def _in_matlab(case: AnyCase, problem: Problem) -> str:
    """The case as MATLAB source, with the right side of its equations if they are an explicit system."""
    is_explicit = ExplicitSystem.of(problem.form, problem.dimension, problem.T) is not None
    return Matlab(case, with_right_side=is_explicit).main_file("cfgen_case")


@contextmanager
def task_for(case: AnyCase, problem: Problem, module: Path | None) -> Iterator[SolverTask]:
    """Yields the task for a solver. With no `module`, the case is written to a temporary one that lasts as long."""
    with tempfile.TemporaryDirectory(prefix="cfgen-", ignore_cleanup_errors=True) as scratch:
        if module is None:
            module = Path(scratch, case.name, f"{identifier(case.name)}.py")
            module.parent.mkdir()
            module.write_text(python.case_source(case), encoding="utf-8")
        yield SolverTask(problem, module, _name_in_code(module), partial(_in_matlab, case, problem))
