"""Equations that separate: each axis is diagonalised once, and each mode then runs by itself."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cfgen.model.box import AXES
from cfgen.model.problem import Problem
from cfgen.model.time_operators import VariableOrder
from cfgen.solver.collocation import Grid, along_each
from cfgen.solver.initial_state import InitialState
from cfgen.solver.modes import diagonalise, periodic_modes


@dataclass(frozen=True)
class Separated:
    """The constants in sum_j weights_j (time operator j) + reaction u = sum_a diffusion_a u_aa + f."""

    weights: tuple[float, ...]
    reaction: float
    diffusion: tuple[float, ...]


def separate(problem: Problem) -> Separated | None:
    """The equation's constants, or None if it does not separate.

    Its time operators must act on u or on u_t, and be the same at all points in space.
    """
    form = problem.form
    first_operator = len(form.derivatives)
    rates = [first_operator + j for j, op in enumerate(form.operators) if op.is_rate and op.operand == 0]
    if (
        form.structure != "constant"
        or form.unknown_count > 1
        or form.in_space
        or any(op.operand not in ([0] if op.is_rate else [0, *rates]) for op in form.operators)
        or any(isinstance(op, VariableOrder) and op.varies_in_space for op in form.operators)
    ):
        return None
    origin = [0.0] * (problem.dimension + 1 + first_operator + len(form.operators))
    slopes = [float(c) for c in form.jacobian(*origin)]
    in_space = dict(zip(form.derivatives, slopes))
    reaction = in_space.pop("")
    diffusion = tuple(-in_space.pop(2 * axis, 0.0) for axis in AXES[: problem.dimension])
    if any(in_space.values()) or any(kappa <= 0 for kappa in diffusion):
        return None
    return Separated(tuple(slopes[first_operator:]), reaction, diffusion)


class Eigenbasis:
    """The eigenfunctions of a separated equation's terms in space. `stiffness` has each mode's eigenvalue."""

    def __init__(self, problem: Problem, grid: Grid, equation: Separated) -> None:
        self._problem = problem
        self._grid = grid
        sides = list(problem.sides.values())
        ends = [None if side.kind == "dirichlet" else side.coefficient for side in sides]
        self._modes = [
            periodic_modes(axis) if sides[2 * a].kind == "periodic" else diagonalise(axis, *ends[2 * a : 2 * a + 2])
            for a, axis in enumerate(grid.axes)
        ]
        self._free = tuple(modes.free for modes in self._modes)
        self._points = np.ix_(*(axis.nodes[free] for axis, free in zip(grid.axes, self._free)))
        spectra = np.ix_(*(kappa * modes.eigenvalues for kappa, modes in zip(equation.diffusion, self._modes)))
        self.stiffness = np.ravel(sum(spectra, np.array(equation.reaction)))
        # With the data of the two ends around the forcing, one matrix for each axis gives the modes' loads.
        self._load_matrices = [
            np.column_stack([kappa * modes.ends[:, 0], modes.to_modes, kappa * modes.ends[:, 1]])
            for kappa, modes in zip(equation.diffusion, self._modes)
        ]

    def in_modes(self, values: np.ndarray) -> np.ndarray:
        """The modes' coefficients, as a flat array, from values at the nodes."""
        return np.ravel(along_each([modes.to_modes for modes in self._modes], values[self._free]))

    @property
    def start(self) -> InitialState:
        """The initial state in modes. The stiffness stands for the derivatives in space, so those variables are 0."""
        problem = self._problem

        def space_variables(values: np.ndarray) -> list[np.ndarray]:
            u = self.in_modes(values)
            return [u, *[0 * u] * (len(problem.form.derivatives) - 1)]

        return InitialState(problem, self._grid, [np.array([low]) for low, _ in problem.domain], space_variables)

    def at_nodes(self, u: np.ndarray, time: np.ndarray) -> np.ndarray:
        """Values at the nodes, with the Dirichlet data, from the modes' coefficients u.

        u may have a first axis for several times.
        """
        values = np.empty((*u.shape[:-1], *self._grid.shape))
        shape = [len(modes.eigenvalues) for modes in self._modes]
        all_times = (slice(None),) * (u.ndim - 1)
        coefficients = u.reshape((*u.shape[:-1], *shape))
        values[all_times + self._free] = along_each([modes.to_nodes for modes in self._modes], coefficients)
        for name, side in self._problem.sides.items():
            if side.kind == "dirichlet":
                face: tuple[slice, ...] = all_times + self._grid.face(name)
                values[face] = side.data(*self._grid.face_points(name), time)
        return values

    def loads(self, times: np.ndarray, condense: Callable[[np.ndarray], np.ndarray] = lambda rows: rows) -> np.ndarray:
        """The modes' right sides, from the forcing and the boundary data.

        There is a row for each time, or for each row that `condense` makes of those.
        """
        forcing = condense(self._problem.forcing(*self._points, times))
        inside = [slice(1, -1)] * len(self._modes)
        loads = np.zeros((len(forcing), *(size + 2 for size in forcing.shape[1:])))
        loads[:, *inside] = forcing
        for name, side in self._problem.sides.items():
            if side.kind != "periodic":
                across, _ = self._grid.side(name)
                points = (*self._points[:across], self._grid.face_points(name)[across], *self._points[across + 1 :])
                face = (*inside[:across], self._grid.face(name)[across], *inside[across + 1 :])
                loads[:, *face] = condense(side.data(*points, times))
        return along_each(self._load_matrices, loads).reshape(len(loads), -1)
