"""Schemes that put a piecewise polynomial through u, and take its Caputo derivative exactly.

Step k goes from t_{k-1} to t_k. `slopes[k - 1]` is (u_k - u_{k-1}) / dt_k. The linear pieces give sum(area * slopes),
and a quadratic piece adds moment * bend, where the bend is the change of u' over its interval.
"""

from math import gamma

import numpy as np

from .weights import areas_by_step, moments_by_step, sum_of_exponentials


def _l1_weights(model, bug):
    """For each step, the weights of the slopes."""
    alpha, times = model.alpha, model.times
    dt = np.diff(times)
    if bug == "even weights on graded steps":
        for k, area in enumerate(areas_by_step(np.arange(model.steps + 1.0), 1 - alpha), 1):
            yield area * dt[k - 1] ** -alpha * dt[:k]
        return
    for k, area in enumerate(areas_by_step(times, 1 - alpha), 1):
        if bug == "gamma(1 - alpha)":
            area = area * gamma(2 - alpha) / gamma(1 - alpha)
        elif bug == "gamma to three digits":
            area = area * gamma(2 - alpha) / round(gamma(2 - alpha), 3)
        elif bug == "weights shifted by one":
            area = np.append(area[1:], area[-1])
        elif bug == "newest weight lacks gamma":
            area = np.append(area[:-1], area[-1] * gamma(2 - alpha))
        elif bug == "oldest term dropped" and k > 1:
            area = np.append(0, area[1:])
        elif bug == "memory of 100 steps":
            area = np.where(np.arange(k) >= k - 100, area, 0)
        elif bug == "memory of 0.9 T":
            area = np.where(np.arange(k) >= k - round(0.9 * model.steps), area, 0)
        yield area


def _march_l1(model, weights, f, bug=""):
    dt = np.diff(model.times)
    u = model.initial_levels()
    slopes = np.zeros_like(u[1:])
    for k, area in enumerate(weights, 1):
        c = area[-1] / dt[k - 1]
        load = f[k] + c * u[k - 1] - area[:-1] @ slopes[: k - 1]
        boundary_level = k - 1 if bug == "boundary data lagged" else k
        u[k] = model.implicit(c, load, boundary_level, u[k - 1])
        slopes[k - 1] = (u[k] - u[k - 1]) / dt[k - 1]
    return u


def l1(model, bug=""):
    """Linear pieces, with the equation at t_k, on any steps. Of order 2 - alpha for a smooth u."""
    f = model.forcing(model.times)
    if bug == "f lagged":
        f = np.roll(f, 1, axis=0)
    return _march_l1(model, _l1_weights(model, bug), f, bug)


def corrected_l1(model, bug=""):
    """L1 on even steps, with (rhs(u_0) + f_0) / 2 added in the first step (Yan, Khan and Ford, 2018).

    For a linear equation with smooth data it has the order 2 - alpha at T, although u starts like t^alpha.
    """
    f = model.forcing(model.times).copy()
    correction = (model.rhs(model.initial()) + f[0]) / 2
    if bug == "correction missing":
        correction = 0
    elif bug == "correction with the wrong sign":
        correction = -correction
    elif bug == "correction without f(0)":
        correction = model.rhs(model.initial()) / 2
    if bug == "correction in every step":
        f[1:] += correction
    else:
        f[1] += correction
    return _march_l1(model, areas_by_step(model.times, 1 - model.alpha), f)


def fast_l1(model, bug=""):
    """L1 on any steps, with a sum of exponentials for the kernel in the history (Jiang, Zhang, Zhang and Zhang, 2017).

    Each exponential's share of the history follows a recurrence, so that a step's cost does not grow with k.
    """
    alpha, times = model.alpha, model.times
    dt = np.diff(times)
    tolerance = {"exponentials good to 1e-2": 1e-2, "exponentials good to 1e-4": 1e-4}.get(bug, 1e-11)
    rates, weights = sum_of_exponentials(alpha, dt.min(), times[-1], tolerance)
    weights = weights / gamma(1 - alpha)
    f = model.forcing(times)
    u = model.initial_levels()
    shares = np.zeros((len(rates), u.shape[1]))
    for k, step in enumerate(dt, 1):
        decay = np.exp(-rates * step)
        history = (weights * decay) @ shares
        if bug == "history not decayed":
            history = weights @ shares
        c = step**-alpha / gamma(2 - alpha)
        u[k] = model.implicit(c, f[k] + c * u[k - 1] - history, k, u[k - 1])
        gain = -np.expm1(-rates * step) / (rates * step)
        shares = decay[:, None] * shares + gain[:, None] * (u[k] - u[k - 1])
    return u


def midpoint_l1(model, bug=""):
    """Linear pieces, with the equation at t_{k-1/2} as in Crank-Nicolson. Of order 2 - alpha for a smooth u."""
    dt = np.diff(model.times)
    f = model.forcing(model.times[:-1] + dt / 2)
    u = model.initial_levels()
    slopes = np.zeros_like(u[1:])
    for k, area in enumerate(areas_by_step(model.times, 1 - model.alpha, sigma=0.5), 1):
        c = area[-1] / dt[k - 1]
        load = f[k - 1] + model.rhs(u[k - 1]) / 2 + c * u[k - 1] - area[:-1] @ slopes[: k - 1]
        u[k] = model.implicit(2 * c, 2 * load, k, u[k - 1])
        slopes[k - 1] = (u[k] - u[k - 1]) / dt[k - 1]
    return u


def l2_1sigma(model, bug=""):
    """Quadratic pieces and a linear last one, on any steps (Alikhanov, 2015). Of order 2 for a smooth u.

    The equation holds at t_{k-1} + sigma dt_k with sigma = 1 - alpha/2, where the right side is
    sigma rhs(u_k) + (1 - sigma) rhs(u_{k-1}) + f.
    """
    alpha, times = model.alpha, model.times
    dt = np.diff(times)
    sigma = 1 - alpha if bug == "sigma = 1 - alpha" else 1 - alpha / 2
    theta = {"rhs at t_k": 1, "rhs averaged evenly": 0.5}.get(bug, sigma)
    f = model.forcing(times[1:] if bug == "f at t_k" else times[:-1] + sigma * dt)
    u = model.initial_levels()
    slopes = np.zeros_like(u[1:])
    bends = np.zeros_like(u[1:])
    for k, (area, moment) in enumerate(moments_by_step(times, 1 - alpha, sigma), 1):
        if bug == "quadratic terms dropped":
            moment = np.zeros(k)
        newest = area[-1]
        history = area[:-1] @ slopes[: k - 1]
        if k > 1:
            ratio = 2 * dt[k - 2] / (dt[k - 2] + dt[k - 1])
            newest += moment[-2] * ratio
            history += moment[:-2] @ bends[: k - 2] - moment[-2] * ratio * slopes[k - 2]
        c = newest / dt[k - 1]
        load = f[k - 1] + (1 - theta) * model.rhs(u[k - 1]) + c * u[k - 1] - history
        u[k] = model.implicit(c / theta, load / theta, k, u[k - 1])
        slopes[k - 1] = (u[k] - u[k - 1]) / dt[k - 1]
        if k > 1:
            bends[k - 2] = ratio * (slopes[k - 1] - slopes[k - 2])
    return u


def l1_2(model, bug=""):
    """On even steps, each piece but the first is the quadratic through the level before (Gao, Sun and Zhang, 2014).

    For a smooth u the order is 3 - alpha at T. The first step is L1's, and has an error of order 2.
    """
    dt = model.times[1]
    f = model.forcing(model.times)
    u = model.initial_levels()
    slopes = np.zeros_like(u[1:])
    bends = np.zeros_like(u[1:])
    for k, (area, moment) in enumerate(moments_by_step(model.times, 1 - model.alpha), 1):
        if bug == "quadratic terms with the wrong sign":
            moment = -moment
        newest = area[-1]
        history = area[:-1] @ slopes[: k - 1]
        if k > 1:
            newest += moment[-1]
            history += moment[:-1] @ bends[: k - 1] - moment[-1] * slopes[k - 2]
        c = newest / dt
        u[k] = model.implicit(c, f[k] + c * u[k - 1] - history, k, u[k - 1])
        slopes[k - 1] = (u[k] - u[k - 1]) / dt
        if k > 1:
            bends[k - 1] = slopes[k - 1] - slopes[k - 2]
    return u


def l2(model, bug=""):
    """On even steps, each piece is the quadratic through the next level, and the last two share one (Lv and Xu, 2016).

    For a smooth u the order is 3 - alpha at T. The first step is L1's, and has an error of order 2.
    """
    dt = model.times[1]
    f = model.forcing(model.times)
    u = model.initial_levels()
    slopes = np.zeros_like(u[1:])
    bends = np.zeros_like(u[1:])
    for k, (area, moment) in enumerate(moments_by_step(model.times, 1 - model.alpha), 1):
        newest = area[-1]
        history = area[:-1] @ slopes[: k - 1]
        if k > 1:
            shared = moment[-2] if bug == "last piece linear" else moment[-2] + moment[-1]
            newest += shared
            history += moment[:-2] @ bends[: k - 2] - shared * slopes[k - 2]
        c = newest / dt
        u[k] = model.implicit(c, f[k] + c * u[k - 1] - history, k, u[k - 1])
        slopes[k - 1] = (u[k] - u[k - 1]) / dt
        if k > 1:
            bends[k - 2] = slopes[k - 1] - slopes[k - 2]
    return u


def sun_wu(model, bug=""):
    """For 1 < alpha < 2 on even steps: L1 of order alpha - 1 on the slopes, with Crank-Nicolson (Sun and Wu, 2006).

    The slope before the first is u_t(0). Of order 3 - alpha for a smooth u.
    """
    alpha, dt = model.alpha, model.times[1]
    f = model.forcing(model.times)
    u = model.initial_levels()
    slope = 0 if bug == "u_t(0) dropped" else model.initial_rate()
    accelerations = np.zeros_like(u[1:])
    for k, area in enumerate(areas_by_step(model.times, 2 - alpha), 1):
        if bug == "gamma(2 - alpha)":
            area = area * gamma(3 - alpha) / gamma(2 - alpha)
        source = f[k] if bug == "f at t_k" else (f[k - 1] + f[k]) / 2
        history = area[:-1] @ accelerations[: k - 1]
        c = area[-1] / dt**2
        load = source + model.rhs(u[k - 1]) / 2 + c * (u[k - 1] + dt * slope) - history
        u[k] = model.implicit(2 * c, 2 * load, k, u[k - 1])
        new_slope = (u[k] - u[k - 1]) / dt
        accelerations[k - 1] = (new_slope - slope) / dt
        slope = new_slope
    return u
