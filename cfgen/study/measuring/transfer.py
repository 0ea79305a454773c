"""Values on one of a solver's grids, at the points of a coarser one."""

import math
from collections.abc import Callable

import numpy as np

from cfgen.solver.collocation import along_each

Transfer = Callable[[np.ndarray], np.ndarray]  # along a last axis, which runs over the points

_SAME_POINT = 1e-9  # of an axis
# One polynomial is taken through nodes like Chebyshev's, which have a small Lebesgue constant. Others get a spline.
_MOST_NODES = 300
_LARGEST_LEBESGUE_CONSTANT = 20
_SPLINE_DEGREE = 7
_NEIGHBOURS = 25  # per axis: the neighbours from which a value is interpolated, off a tensor grid


def _interpolation_matrix(nodes: np.ndarray, others: np.ndarray) -> np.ndarray:
    """The matrix that interpolates from `nodes` to `others`."""
    from scipy.interpolate import BarycentricInterpolator, make_interp_spline  # it is slow to import

    if len(nodes) < 2:
        return np.ones((len(others), 1))
    if len(nodes) <= _MOST_NODES:
        matrix = BarycentricInterpolator(nodes, np.eye(len(nodes)))(others)
        if np.abs(matrix).sum(axis=1).max() < _LARGEST_LEBESGUE_CONSTANT:
            return matrix
    return make_interp_spline(nodes, np.eye(len(nodes)), min(_SPLINE_DEGREE, len(nodes) - 1))(others)


def _places_among(fine: np.ndarray, coarse: np.ndarray) -> list[int] | None:
    """Where each coarse point is among the fine ones, if the grids are nested."""
    unit = _SAME_POINT * math.pi * np.maximum(np.ptp(fine, axis=1), 1e-300)[:, None]  # no lattice falls on its halves
    places = {tuple(point): k for k, point in enumerate(np.round(fine / unit).T.tolist())}
    found = [places.get(tuple(point)) for point in np.round(coarse / unit).T.tolist()]
    known = [place for place in found if place is not None]
    return known if len(known) == len(found) else None


def transfer(fine: np.ndarray, coarse: np.ndarray) -> Transfer:
    """The function that interpolates values from the fine points to the coarse ones.

    Points have a row for each coordinate.
    """
    if fine is coarse or not len(fine):
        return lambda values: values
    nested = _places_among(fine, coarse)
    if nested is not None:
        return lambda values: values[..., nested]
    distinct, first = np.unique(fine, axis=1, return_index=True)
    axes = list(map(np.unique, distinct))
    shape = tuple(map(len, axes))
    if math.prod(shape) == len(first):
        wanted, places = zip(*(np.unique(x, return_inverse=True) for x in coarse))
        matrices = list(map(_interpolation_matrix, axes, wanted))

        def on_tensor_grid(values: np.ndarray) -> np.ndarray:
            tensor = values[..., first].reshape(*values.shape[:-1], *shape)
            return along_each(matrices, tensor)[..., *places]

        return on_tensor_grid
    from scipy.interpolate import RBFInterpolator

    widths = np.maximum(np.ptp(fine, axis=1), 1e-300)
    neighbours = min(_NEIGHBOURS * len(axes), len(first))

    def scattered(values: np.ndarray) -> np.ndarray:
        interpolant = RBFInterpolator(distinct.T / widths, values[..., first].T, neighbours, kernel="cubic")
        return np.asarray(interpolant(coarse.T / widths)).T

    return scattered
