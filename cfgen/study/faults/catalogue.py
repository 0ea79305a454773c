"""The known faults."""

from cfgen.model.problem import Problem
from cfgen.model.theory import Theory
from cfgen.study.faults.fault import Fault
from cfgen.study.faults.of_operators import OF_OPERATORS
from cfgen.study.faults.of_setting import OF_SETTING
from cfgen.study.faults.of_space import OF_SPACE
from cfgen.study.faults.of_systems import OF_SYSTEMS
from cfgen.study.faults.of_time import OF_TIME, normalization_dropped

CATALOGUE = (*OF_TIME, *OF_OPERATORS, *OF_SPACE, *OF_SETTING, *OF_SYSTEMS)


def faults_of(problem: Problem, theory: Theory) -> list[Fault]:
    """The known faults that a solver of this problem can have."""
    known = (normalization_dropped(theory.normalizations), *CATALOGUE)
    possible = [fault for fault in known if fault.is_possible(problem)]
    if problem.is_steady:
        return [fault for fault in possible if fault not in OF_TIME]
    return possible
