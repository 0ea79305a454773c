"""The integral fractional Laplacian of (R^2 - r^2)^p on a ball, which is 0 outside it.

Inside the ball it is from B. Dyda, Fract. Calc. Appl. Anal. 15 (2012), and outside from Dyda, Kuznetsov and
Kwasnicki, Constr. Approx. 45 (2017).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy
from sympy import Add, Expr, Max, S, gamma

from cfgen.model.gauss import gauss_jacobi
from cfgen.symbolic.derivatives.convolved import Convolution, fractional_integral_by_quadrature
from cfgen.symbolic.derivatives.operator import At
from cfgen.symbolic.derivatives.space.operator_in_space import Span
from cfgen.symbolic.expressions.nodes import Where, alpha, t

_NODES_NEAR_THE_POINT = 24  # of the Gauss-Jacobi rule at the singularity

# A tanh-sinh rule on (0, 1). _BEFORE holds its nodes, and _AFTER their distances from 1.
_STEPS = np.pi * np.sinh(np.arange(-160, 161) / 40)
_BEFORE = 1 / (1 + np.exp(-_STEPS))
_AFTER = 1 / (1 + np.exp(_STEPS))
_WEIGHTS = np.hypot(np.pi, _STEPS) / 40 * _BEFORE * _AFTER


@dataclass(frozen=True)
class Ball:
    """The function height * Max(0, 1 - |x - centre|^2/radius^2)^power, on the box that `spans` gives."""

    spans: Sequence[Span]
    centre: Sequence[Expr]
    radius: Expr
    power: Expr
    height: Expr

    @classmethod
    def of(cls, profile: Expr, spans: Sequence[Span]) -> "Ball | None":
        """The ball that the profile is, or None if it is none.

        On one axis the Max may be left out, if the ball is the interval and the power is not whole.
        """
        base, power = profile.as_base_exp()
        axes = [span.axis for span in spans]
        is_cut = isinstance(base, Max) and len(base.args) == 2 and S.Zero in base.args
        quadric = Add(*base.args) if is_cut else base
        if not (power.is_number and power > 0 and quadric.free_symbols == set(axes) and quadric.is_polynomial(*axes)):
            return None
        polynomial = sympy.Poly(quadric, *axes)
        curvature = -polynomial.coeff_monomial(axes[0] ** 2)
        if not curvature > 0:
            return None
        centre = [polynomial.coeff_monomial(axis) / (2 * curvature) for axis in axes]
        top = sympy.expand(quadric + curvature * Add(*((x - c) ** 2 for x, c in zip(axes, centre))))
        if not (top.is_number and top > 0):
            return None
        ball = cls(spans, centre, sympy.sqrt(top / curvature), power, top**power)
        return ball if is_cut or (ball.fills_the_box and not power.is_integer) else None

    @property
    def _margins(self) -> list[float]:
        """The gap between the ball and each side of the box, in radii. It is negative where the ball reaches out."""
        gaps = ((c - span.low, span.high - c) for c, span in zip(self.centre, self.spans))
        return [round(float(gap / self.radius) - 1, 14) for pair in gaps for gap in pair]

    @property
    def is_in_the_box(self) -> bool:
        return min(self._margins) >= 0

    @property
    def fills_the_box(self) -> bool:
        return len(self.spans) == 1 and not any(self._margins)

    @property
    def _z(self) -> Expr:
        """|x - centre|^2/radius^2."""
        return Add(*((span.axis - c) ** 2 for span, c in zip(self.spans, self.centre))) / self.radius**2

    def _with_prefactors(self, s: Expr, inside: Expr, outside: Expr) -> Expr:
        """(-laplace)^s of the ball, given the values of Dyda's hypergeometric functions inside and outside it."""
        half = S(len(self.spans)) / 2
        p = self.power
        factor = self.height * 4**s * gamma(half + s) * gamma(p + 1) / self.radius ** (2 * s)
        within = factor / (gamma(half) * gamma(p + 1 - s)) * inside
        beyond = factor / (gamma(-s) * gamma(half + p + 1)) * self._z ** (-half - s) * outside
        return within if self.fills_the_box else Where(self._z - 1, beyond, within)

    def _polynomial(self, s: Expr) -> Expr | None:
        """The hypergeometric function inside the ball as a polynomial, for a whole p - s >= 0. Otherwise None."""
        half = S(len(self.spans)) / 2
        degree = self.power - s
        if not (degree.is_Integer and degree >= 0):
            return None
        shares = (sympy.rf(half + s, k) / sympy.rf(half, k) * sympy.binomial(degree, k) for k in range(degree + 1))
        return Add(*(share * (-self._z) ** k for k, share in enumerate(shares)))

    def written_out(self, s: Expr) -> Expr:
        """(-laplace)^s of the ball, in hypergeometric functions."""
        half = S(len(self.spans)) / 2
        p = self.power
        z = self._z
        inside = self._polynomial(s)
        if not inside:
            inside = sympy.hyper([half + s, s - p], [half], z)
        return self._with_prefactors(s, inside, sympy.hyper([half + s, 1 + s], [half + p + 1], 1 / z))

    def in_doubles(self, s: Expr) -> Expr:
        """(-laplace)^s of the ball, with Euler's integral for the hypergeometric functions.

        Inside the ball, that needs a contiguous function and its derivative.
        """
        half = S(len(self.spans)) / 2
        p = self.power
        a = half + s
        z = Where(self._z - 1, 0, self._z)
        inverse = Where(self._z - 1, 1 / self._z, 0)
        g = t ** (a - 1) * (1 - z * t) ** (p - s - 1) * (half - (half + p - s) * z * t)
        inside = self._polynomial(s)
        if not inside:
            inside = gamma(half) / gamma(a) * At(fractional_integral_by_quadrature(g, sympy.nan, 1 - s), 1)
        g = t ** (p - s) * (1 - inverse + inverse * t) ** (-1 - s)
        integral = Convolution.of(g, sympy.nan, t ** (alpha - 1), a, S.One, S.Zero, S.Zero)
        return self._with_prefactors(s, inside, gamma(half + p + 1) / (gamma(a) * gamma(p + 1 - s)) * integral)

    def singular_integral(self, s: float, place: Sequence[float]) -> float:
        """(-laplace)^s of the ball at one place, by quadrature of its definition in doubles.

        It integrates along each ray from the place, and then over the rays' angles with the direction of the centre.
        """
        d = len(self.spans)
        p = float(self.power)
        radius = float(self.radius)
        rho = math.dist(place, list(map(float, self.centre))) / radius
        angles, shares = self._rays(rho)
        ahead = rho * np.cos(angles)[:, None]
        depth = (1 - rho) * (1 + rho)
        half_chord = np.sqrt(np.maximum(ahead**2 + depth, 0))
        start = np.full(ahead.shape, (1 - rho) / 2) if rho < 1 else -depth / (ahead + half_chord)
        length = ahead + half_chord - start
        behind = start - ahead + half_chord if rho < 1 else 0  # from where the line enters the ball
        profile = (length * _AFTER * (behind + length * _BEFORE)) ** p
        along = -(length * profile * (start + length * _BEFORE) ** (-1 - 2 * s)) @ _WEIGHTS
        if rho < 1:
            reach = (1 - rho) / 2
            nodes, weights = gauss_jacobi(_NODES_NEAR_THE_POINT, 1 - 2 * s)
            r = reach * nodes
            changes = sum(np.expm1(p * np.log1p((2 * ahead * way - way**2) / depth)) for way in (r, -r))
            along += depth**p * reach ** (-2 * s) * (1 / (2 * s) - (changes / nodes**2) @ weights / 2)
        constant = 4**s * math.gamma(d / 2 + s) / (math.pi ** (d / 2) * abs(math.gamma(-s)))
        return float(self.height) * radius ** (-2 * s) * constant * float(along @ shares)

    def _rays(self, rho: float) -> tuple[np.ndarray, np.ndarray]:
        """(angles, weights on the unit sphere) of the rays that meet the ball, from `rho` radii off its centre."""
        d = len(self.spans)
        if d == 1:
            return (np.array([0, np.pi]), np.ones(2)) if rho < 1 else (np.zeros(1), np.ones(1))
        pieces = [(0, np.pi / 2), (np.pi / 2, np.pi / 2)] if rho < 1 else [(0, math.asin(1 / rho))]
        angles = np.concatenate([start + width * _BEFORE for start, width in pieces])
        shares = np.concatenate([width * _WEIGHTS for _, width in pieces])
        return angles, shares * (2 if d == 2 else 2 * np.pi * np.sin(angles))
