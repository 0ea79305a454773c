"""The process in which a named solver runs. It reads pickled requests, and writes a pickled answer to each.

An empty request asks whether it is there. Then comes the solver's name, and then a case with its levels for each run.
"""

import importlib
import os
import pickle
import sys
from functools import cache
from pathlib import Path
from types import ModuleType

from cfgen.codegen.modules import load_module, problem_of
from cfgen.errors import HarnessError, InputError, SolverFailure
from cfgen.model.problem import Problem
from cfgen.study.adapters.function import FunctionSolver, failure_from
from cfgen.study.adapters.run import Run, SolverTask


def _imported(source: str) -> ModuleType:
    """The module that `source` names, which is a module's name or the path of a .py file."""
    sys.path.insert(0, os.getcwd())
    if not source.endswith(".py"):
        try:
            if all(source.split(".")):
                return importlib.import_module(source)
        except ModuleNotFoundError as error:
            if not f"{source}.".startswith(f"{error.name}."):
                raise
        raise InputError(f"cannot find the solver's module '{source}'. For a file, write file.py:function.")
    path = Path(source).expanduser().absolute()
    if not path.is_file():
        raise InputError(f"cannot find the solver's file {path}.")
    sys.path.insert(0, str(path.parent))
    module = ModuleType(path.stem)
    module.__file__ = str(path)
    sys.modules.setdefault(path.stem, module)
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module


def _load(source: str, name: str) -> FunctionSolver:
    """The function `name` of the module or file `source`, as a solver."""
    try:
        module = _imported(source)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise failure_from(error) from None
    function: object = module
    for part in name.split("."):
        function = getattr(function, part, None)
    if not callable(function):
        own = [key for key, value in vars(module).items() if getattr(value, "__module__", "") == module.__name__]
        raise InputError(f"{source} has no function '{name}'. It defines {', '.join(own[:12]) or 'none'}.")
    return FunctionSolver(function)


@cache
def _task(path: Path, problem_class: type[Problem]) -> SolverTask:
    return SolverTask(problem_of(load_module(path), problem_class), path)


def main() -> None:
    """Answers requests until standard input is closed."""
    # The solver keeps descriptors 0 and 1 for its own use, so that nothing it prints lands in an answer.
    requests = os.fdopen(os.dup(0), "rb")
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.dont_write_bytecode = True
    solver = None
    while requests.peek(1):  # type: ignore[attr-defined, unused-ignore]
        answer: list[Run] | Exception | None = None
        try:
            match pickle.load(requests):
                case (source, name):
                    solver = _load(source, name)
                case (case, steps, n) if solver:
                    answer = solver.run(_task(*case), steps, n)
        except (InputError, SolverFailure) as error:
            answer = error
        except Exception as error:  # the solver's own exceptions are SolverFailures by now
            answer = HarnessError(f"in the solver's process, {type(error).__name__}: {error}")
        pickle.dump(answer, answers)
        answers.flush()
