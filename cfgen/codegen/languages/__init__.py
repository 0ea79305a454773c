"""A case in C, Fortran or MATLAB, with a self-test."""

from cfgen.codegen.languages.c import C
from cfgen.codegen.languages.fortran import Fortran
from cfgen.codegen.languages.language import Language
from cfgen.codegen.languages.matlab import Matlab

LANGUAGES: dict[str, type[Language]] = {"c": C, "fortran": Fortran, "matlab": Matlab}
