"""Convolution quadrature on even steps (Lubich, 1986).

D^alpha u at t_k is dt^-alpha sum_j w_j (u_{k-j} - u_0), where the w_j are the Taylor coefficients of a generating
function. For alpha > 1, t u_t(0) is subtracted too.

Without corrections, a rule of order p has the order min(p, 1 + b - alpha) at T and min(p, b) over all times, if
u - u_0 starts like t^b.
"""

from math import ceil, gamma

import numpy as np
from scipy.optimize import root

from .weights import power_series


def _march(model, weights, f, bug, theta=1):
    """The right side in step k is theta rhs(u_k) + (1 - theta) rhs(u_{k-1}) + f[k]."""
    oldest_first = weights[::-1] * model.times[1] ** -model.alpha
    c = oldest_first[-1]
    u = model.initial_levels()
    subtracted = u.copy()
    if bug == "u(0) not subtracted":
        subtracted[:] = 0
    elif bug == "u_t(0) dropped":
        subtracted[:] = u[0]
    changes = u - subtracted
    for k in range(1, model.steps + 1):
        history = oldest_first[-k - 1 : -1] @ changes[:k]
        load = f[k] + (1 - theta) * model.rhs(u[k - 1]) + c * subtracted[k] - history
        u[k] = model.implicit(c / theta, load / theta, k, u[k - 1])
        changes[k] = u[k] - subtracted[k]
    return u


def _grunwald_weights(model):
    return power_series([1, -1], model.alpha, model.steps + 1)


def _bdf2_weights(model):
    return power_series([3, -4, 1], model.alpha, model.steps + 1) / 2**model.alpha


def _bdf3_weights(model):
    return power_series([11, -18, 9, -2], model.alpha, model.steps + 1) / 6**model.alpha


def grunwald(model, bug=""):
    """Grunwald-Letnikov: the generating function is (1 - z)^alpha. Of order 1."""
    weights = _grunwald_weights(model)
    if bug == "alpha for alpha + 1 in the recurrence":
        weights = power_series([1, -1], model.alpha - 1, model.steps + 1)
    return _march(model, weights, model.forcing(model.times), bug)


def shifted_grunwald(model, bug=""):
    """Weighted shifted Grunwald: the generating function is (1 + alpha/2 - z alpha/2) (1 - z)^alpha. Of order 2."""
    shift = -model.alpha / 2 if bug == "shift with the wrong sign" else model.alpha / 2
    weights = np.convolve(_grunwald_weights(model), [1 + shift, -shift])[:-1]
    return _march(model, weights, model.forcing(model.times), bug)


def crank_nicolson(model, bug=""):
    """Grunwald-Letnikov, with the right side interpolated to t_k - alpha dt/2. There it is of order 2."""
    theta = 0.5 if bug == "rhs averaged evenly" else 1 - model.alpha / 2
    f = model.forcing(model.times)
    interpolated = theta * f + (1 - theta) * np.roll(f, 1, axis=0)
    return _march(model, _grunwald_weights(model), interpolated, bug, theta)


def bdf2(model, bug=""):
    """The generating function is (3/2 - 2z + z^2/2)^alpha. Of order 2."""
    weights = _bdf2_weights(model)
    if bug == "3/2 not raised to alpha":
        weights = weights * 1.5 ** (1 - model.alpha)
    return _march(model, weights, model.forcing(model.times), bug)


def bdf3(model, bug=""):
    """The generating function is (11/6 - 3z + 3z^2/2 - z^3/3)^alpha. Of order 3."""
    return _march(model, _bdf3_weights(model), model.forcing(model.times), bug)


def corrected_bdf2(model, bug=""):
    """BDF2 with (rhs(u_0) + f_0) / 2 added in the first step, for alpha < 1.

    For a linear equation with smooth data it has the order 2 at T, although u starts like t^alpha.
    """
    f = model.forcing(model.times).copy()
    start = model.rhs(model.initial()) + f[0]
    factor = {"correction missing": 0, "correction not halved": 1}.get(bug, 1 / 2)
    f[1] += factor * start
    return _march(model, _bdf2_weights(model), f, bug)


def corrected_bdf3(model, bug=""):
    """BDF3 with its first two steps corrected, for alpha < 1 (Jin, Li and Zhou, 2017).

    With s = rhs(u_0) + f_0, the first step gets 11/12 s + dt f'(0)/12, and the second -5/12 s. For a linear equation
    with smooth data the order at T is then 3. Here dt f'(0) is f_1 - f_0.
    """
    f = model.forcing(model.times).copy()
    start = model.rhs(model.initial()) + f[0]
    if bug != "correction without f'(0)":
        f[1] += (f[1] - f[0]) / 12
    first, second = (1 / 2, 0) if bug == "correction of BDF2" else (11 / 12, -5 / 12)
    f[1] += first * start
    f[2] += second * start
    return _march(model, _bdf3_weights(model), f, bug)


def _starting_weights(weights, alpha, exponents):
    """A row for each level, of the weights of the first levels that make the integral of each t^exponent exact."""
    levels = np.arange(len(weights), dtype=float)
    powers = np.array([levels**exponent for exponent in exponents])
    exact = np.array([gamma(e + 1) / gamma(e + 1 + alpha) * levels ** (e + alpha) for e in exponents])
    plain = np.array([np.convolve(weights, power)[: len(weights)] for power in powers])
    return np.linalg.solve(powers[:, : len(exponents)], exact - plain).T


def lubich_trapezoid(model, bug=""):
    """The fractional trapezoidal rule with starting weights, for ODEs (Lubich, 1986). Of order 2 at T.

    u = u_0 + I^alpha (rhs(u) + f), and the weights of I^alpha are generated by ((1 + z) / (2 - 2z))^alpha. The starting
    weights make the rule exact for 1, t and the powers t^(j alpha) between them. They couple the first steps.
    """
    alpha, count = model.alpha, model.steps + 1
    exponents = [j * alpha for j in range(ceil(1 / alpha))] + [1]
    if bug == "starting weights for 1 and t only":
        exponents = [0, 1]
    first = len(exponents)
    weights = np.convolve(power_series([1, 1], alpha, count), power_series([2, -2], -alpha, count))[:count]
    starting = _starting_weights(weights, alpha, exponents) * model.times[1] ** alpha
    if bug == "starting weights missing":
        starting[:] = 0
    oldest_first = weights[::-1] * model.times[1] ** alpha
    f = model.forcing(model.times)
    start = model.initial_levels()
    u = start.copy()
    derivatives = np.zeros_like(u)

    def first_residuals(unknowns):
        u[1:first] = unknowns.reshape(first - 1, -1)
        derivatives[:first] = [model.rhs(u[k]) + f[k] for k in range(first)]
        plain = [oldest_first[-k - 1 :] @ derivatives[: k + 1] for k in range(1, first)]
        return (u[1:first] - start[1:first] - plain - starting[1:first] @ derivatives[:first]).ravel()

    first_residuals(root(first_residuals, start[1:first].flatten(), tol=1e-14).x)  # leaves the root in u
    c = 1 / oldest_first[-1]
    for k in range(first, count):
        known = start[k] + oldest_first[-k - 1 : -1] @ derivatives[:k] + starting[k] @ derivatives[:first]
        u[k] = model.implicit(c, c * known + f[k], k, u[k - 1])
        derivatives[k] = model.rhs(u[k]) + f[k]
    return u
