"""Newton's linear system on one element, where the nodes in space are coupled."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from cfgen.solver.nonlocal_terms import Tangent, at_one_time
from cfgen.solver.spectral.space import Solver
from cfgen.solver.spectral.variables import Slopes
from cfgen.solver.weak_form import WeakForm

_MOST_FOR_ONE_MATRIX = 800  # rows. Beyond that, an iteration with one small matrix for each time is quicker.
_MOST_ITERATIONS = 80


def _factored(matrix: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function that solves with the matrix, by LU factors of its scaled rows."""
    sizes = np.abs(matrix).max(axis=1)  # on a short element, the sides' rows are tiny beside the others
    factors = dgetrf(matrix / sizes[:, None], overwrite_a=True)[:2]
    return lambda rows: dgetrs(*factors, rows.ravel() / sizes)[0].reshape(rows.shape)


def _lower_factor(matrices: np.ndarray) -> np.ndarray:
    """L in the factors L U with a unit diagonal in U, at each place (M. Weiser, BIT 55, 2015).

    A column with no pivot is not eliminated.
    """
    lower = np.nan_to_num(matrices, posinf=0, neginf=0)
    for k in range(len(lower) - 1):
        has_pivot = np.abs(lower[k, k]) > 1e-3 * np.abs(lower[k, k:]).max(axis=0)
        shares = np.where(has_pivot, lower[k, k + 1 :] / np.where(has_pivot, lower[k, k], 1), 0)
        lower[k + 1 :, k + 1 :] -= lower[k + 1 :, k, None] * shares
        lower[k, k + 1 :] = 0
    return lower


class ElementMatrix:
    """The Jacobian on one element. `shape` is that of u: the unknowns, the element's times, and the places."""

    def __init__(self, weak_form: WeakForm, slopes: Sequence[Slopes], tangent: Tangent, shape: tuple[int, ...]) -> None:
        self._weak_form = weak_form
        self._tangent = tangent
        self._shape = shape
        _, degree, places = shape
        self._slopes = [
            {j: np.broadcast_to(slope, (degree, degree, places)) for j, slope in row.items()} for row in slopes
        ]

    def _apply(self, u: np.ndarray) -> np.ndarray:
        """The product of the Jacobian and u."""
        variables = self._weak_form.changes(u, self._tangent)
        rows = [sum(np.einsum("iln,ln->in", slope, variables[j]) for j, slope in row.items()) for row in self._slopes]
        return self._weak_form.with_sides(np.array(rows), u, {})

    def _by_sweeping(self) -> Solver:
        """An approximate inverse, which takes the element's times one after another."""
        weak_form = self._weak_form
        _, degree, places = self._shape
        lower = [{j: _lower_factor(slope) for j, slope in row.items()} for row in self._slopes]
        diagonal = [
            [{j: slope[i : i + 1, i : i + 1] for j, slope in row.items()} for row in lower] for i in range(degree)
        ]
        tangents = [at_one_time(self._tangent, i) for i in range(degree)]
        solvers = [_factored(weak_form.matrix(block, tangent, 1)) for block, tangent in zip(diagonal, tangents)]

        def sweep(residual: np.ndarray) -> np.ndarray:
            u = np.zeros(self._shape)
            variables = np.zeros((weak_form.variable_count, degree, places))
            for i, solve in enumerate(solvers):
                rows = [sum((slope[i, :i] * variables[j, :i]).sum(axis=0) for j, slope in row.items()) for row in lower]
                now = slice(i, i + 1)
                u[:, now] = solve(residual[:, now] - weak_form.with_sides(np.array(rows)[:, None], u[:, now], {}))
                variables[:, now] = weak_form.changes(u[:, now], tangents[i])
            return u

        return sweep

    def solver(self, tolerance: float) -> Solver:
        """A function that solves with the Jacobian: by LU if it is small, and else by GMRES to `tolerance`."""
        size = int(np.prod(self._shape))
        if size <= _MOST_FOR_ONE_MATRIX:
            return _factored(self._weak_form.matrix(self._slopes, self._tangent, self._shape[1]))
        from scipy.sparse.linalg import LinearOperator, gmres

        sweep = self._by_sweeping()

        def preconditioned(u: np.ndarray) -> np.ndarray:
            return sweep(self._apply(u.reshape(self._shape))).ravel()

        operator = LinearOperator((size, size), preconditioned, dtype=float)

        def solve(residual: np.ndarray) -> np.ndarray:
            found, _ = gmres(operator, sweep(residual).ravel(), rtol=tolerance, restart=_MOST_ITERATIONS, maxiter=1)
            return found.reshape(self._shape)

        return solve
