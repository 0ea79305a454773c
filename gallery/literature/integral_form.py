"""Product integration of u = u(0) + I^alpha g, with g = rhs(u) + f = D^alpha u, on any steps.

For alpha > 1, t u_t(0) is added. The error depends on how smooth g is. If g - g(0) starts like t^b, a rule of order p
on the times T (k/steps)^r has the order min(p, r (1 + b)) at T, and min(p, r (alpha + b)) over all times.
"""

from math import gamma

import numpy as np

from .weights import areas_by_step, moments_by_step


def _start(model, bug):
    """(u, f, g), with g known at t = 0, and u still without its integral."""
    u = model.initial_levels()
    if bug == "u_t(0) dropped":
        u[:] = model.initial()
    f = model.forcing(model.times)
    g = np.zeros_like(u)
    g[0] = model.rhs(u[0]) + f[0]
    return u, f, g


def explicit_rectangle(model, bug=""):
    """On each interval g is its value at the left end. Of order 1, and for ODEs only."""
    u, f, g = _start(model, bug)
    for k, area in enumerate(areas_by_step(model.times, model.alpha), 1):
        if bug == "gamma(alpha)":
            area = area * gamma(model.alpha + 1) / gamma(model.alpha)
        elif bug == "weights reversed":
            area = area[::-1]
        u[k] += area @ g[:k]
        g[k] = model.rhs(u[k]) + f[k]
    return u


def implicit_rectangle(model, bug=""):
    """On each interval g is its value at the right end. Of order 1."""
    u, f, g = _start(model, bug)
    for k, area in enumerate(areas_by_step(model.times, model.alpha), 1):
        known = u[k] + area[:-1] @ g[1:k]
        c = 1 / area[-1]
        u[k] = model.implicit(c, c * known + f[k], k, u[k - 1])
        g[k] = model.rhs(u[k]) + f[k]
    return u


def _trapezoid_weights(area, moment):
    """The weights of g_0, ..., g_k."""
    half = area / 2
    weights = np.append(half - moment, 0)
    weights[1:] += half + moment
    return weights


def product_trapezoid(model, bug=""):
    """On each interval g is linear. Implicit, and of order 2."""
    u, f, g = _start(model, bug)
    times = model.times
    if bug == "even weights on graded steps":
        times = np.linspace(0, times[-1], model.steps + 1)
    for k, (area, moment) in enumerate(moments_by_step(times, model.alpha), 1):
        weights = _trapezoid_weights(area, moment)
        if bug == "oldest weight doubled":
            weights[0] *= 2
        known = u[k] + weights[:-1] @ g[:k]
        source = f[k - 1] if bug == "newest f lagged" else f[k]
        c = 1 / weights[-1]
        u[k] = model.implicit(c, c * known + source, k, u[k - 1])
        g[k] = model.rhs(u[k]) + f[k]
    return u


def predictor_corrector(model, bug=""):
    """The explicit rectangle rule predicts, and the trapezoid rule corrects once (Diethelm, Ford and Freed, 2002).

    Of order min(2, 1 + alpha), and for ODEs only.
    """
    u, f, g = _start(model, bug)
    for k, (area, moment) in enumerate(moments_by_step(model.times, model.alpha), 1):
        weights = _trapezoid_weights(area, moment)
        if bug == "predictor lacks 1/alpha":
            area = area * model.alpha
        predicted = u[k] + area @ g[:k]
        predicted_g = model.rhs(predicted) + f[k]
        corrected = u[k] + weights[:-1] @ g[:k] + weights[-1] * predicted_g
        u[k] = predicted if bug == "corrector skipped" else corrected
        g[k] = predicted_g if bug == "predicted g kept" else model.rhs(u[k]) + f[k]
    return u
