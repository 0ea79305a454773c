"""`cfgen.Problem`: arguments -> equation -> data -> a frozen problem."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self, cast

from cfgen.errors import InputError
from cfgen.jobs.problem_arguments import (
    ProblemArguments,
    in_plain_syntax,
    orders_of,
    read_equation,
    restates_the_default,
)
from cfgen.jobs.problem_data import Data, DataReader, read_number
from cfgen.model import problem
from cfgen.model.box import check_extent, intervals
from cfgen.model.case_names import INITIAL_DATA
from cfgen.model.fields import Field
from cfgen.model.form import Form
from cfgen.model.kernel import kernel_named
from cfgen.model.numbers import Formula, Numbers, as_list
from cfgen.model.side import Side
from cfgen.model.systems import joined


class Problem(problem.Problem):
    r"""An equation with its data on a box, for 0 < t <= T: what a solver is given.

    With no other `equation`, it is

    .. math:: \sum_i d_i D^{\alpha_i} u = \Delta u + f.

    Data are callables of (x[, y[, z]], t), expressions as text, or numbers. Those at t = 0 take no t. In a system they
    may be lists with an entry for each unknown, and their values have a first axis for the unknowns.

    A problem is frozen. The arguments are also its attributes, with the data as functions that take NumPy arrays. It
    has `alphas` and `weights` only if they describe the whole left side, and else reading them is an `InputError`.

    `dataclasses.replace` gives a copy with other arguments. To have a typed `equation` read again, as for another
    kernel or other parameters, also give it ``form=None, alphas=None, weights=None``.

    Parameters
    ----------
    domain : list of pairs
        (low, high) for each axis. An ordinary equation has none.
    initial : callable, str, number, list or dict, optional
        u at t = 0. Text such as "S = 1; I = 0.1", or a dict, also names the unknowns. A steady problem needs none.
    alphas : list of float, default (0.3, 0.5, 0.7)
        The orders.
    weights : list of float, default (1, 2, 3, ...)
        The weight d_i of each order.
    T : number or str, default 1
        The final time.
    forcing : callable, str or number, default 0
        The forcing f.
    boundary : callable, str or number, default 0
        u on the sides that `sides` does not name.
    equation : str or list of str, optional
        Another equation or system, as in "u_t + D(u, 0.5) = u_xx - u". f is added on the right.
    initial_rate : callable, str or number, optional
        u_t at t = 0, where the equation needs it.
    sides : dict, optional
        A `Side`, or text such as "neumann", for sides such as "xmax".
    form : optional
        The `form` of another problem with this equation, which is then not read again.
    kernel : str, default "cf"
        What D means: "cf", "caputo", "rl" or "abc".
    orders : list, optional
        What solvers read as `orders`. By default it is every order in the equation, as they appear.
    parameters : dict, optional
        The values of the equation's free names. The data cannot use them.
    unknowns : list of str, default ("u",)
        The names of the unknowns.
    initial_derivatives : list, optional
        u, u_t, u_tt and so on at t = 0, for orders above 2.
    history : callable, str or number, optional
        u before t = 0, for a delay. By default it is `initial`.
    higher_rates : list, optional
        u_tt and u_ttt at t = 0, if you give `initial` and `initial_rate` in place of `initial_derivatives`.

    Examples
    --------
    >>> problem = cfgen.Problem(domain=[(0, "pi")], initial="sin(x)", forcing="x*t", alphas=[0.5])
    >>> problem.equation
    'D(u, 0.5) = laplace(u)'
    >>> problem.forcing([1, 2], 3)
    array([3., 6.])
    """

    # What was typed, which `compare` shows and writes as code. It is no part of the public surface.
    __arguments__: ProblemArguments | None = None

    def __init__(
        self,
        *,
        domain: Iterable[Sequence[Formula]],
        initial: Data | Mapping[str, Any] | None = None,
        alphas: Numbers | None = None,
        weights: Numbers | None = None,
        T: Formula = 1.0,
        forcing: Data | None = None,
        boundary: Data | None = None,
        equation: str | Sequence[str] | None = None,
        initial_rate: Data | None = None,
        sides: Mapping[str, Side | str] | None = None,
        form: Form | None = None,
        kernel: str | None = None,
        orders: Sequence[float | Field] | None = None,
        parameters: Mapping[str, float] | None = None,
        unknowns: Sequence[str] | None = None,
        initial_derivatives: Sequence[Data] | None = None,
        history: Data | None = None,
        higher_rates: Sequence[Data] = (),
    ) -> None:
        box = tuple((read_number(low), read_number(high)) for low, high in intervals(domain))
        final_time = read_number(T)
        check_extent(box, final_time)
        derivatives = list(initial_derivatives or ())
        typed = ProblemArguments(
            equation=cast(str | None, joined(equation)),
            form=form,
            kernel=kernel,
            alphas=_reusable(alphas),
            weights=_reusable(weights),
            parameters=dict(parameters or {}),
            unknowns=None if unknowns is None else tuple(unknowns),
            initial=_given_or_listed(initial, derivatives[:1]),
            initial_rate=_given_or_listed(initial_rate, derivatives[1:2]),
            higher_rates=tuple(derivatives[2:] if derivatives else higher_rates),
            forcing=forcing,
            boundary=boundary,
            history=history,
            sides=sides or {},
        )
        if restates_the_default(typed, len(box)):
            typed = replace(typed, equation=None, form=None)
        given = in_plain_syntax(typed)
        equation, form, own_alphas, own_weights = read_equation(given, box, final_time)
        if given.initial is None and not form.is_steady:
            raise InputError("a problem needs u at t = 0: give initial=, or initial_derivatives=.")
        if given.equation is None or orders is None:
            orders = orders_of(form)
        read = DataReader(given.unknowns or ("u",), len(box), form.is_steady)
        on_the_boundary = read.in_space_and_time(_or_zero(given.boundary), "boundary")
        super().__init__(
            alphas=own_alphas,
            weights=own_weights,
            domain=box,
            T=final_time,
            forcing=read.in_space_and_time(_or_zero(given.forcing), "forcing"),
            initial=read.in_space(_or_zero(given.initial), "initial"),
            boundary=on_the_boundary,
            equation=equation,
            initial_rate=None if given.initial_rate is None else read.in_space(given.initial_rate, "initial_rate"),
            sides=read.sides(given.sides, on_the_boundary),
            form=form,
            kernel=kernel_named(given.kernel).name,
            orders=tuple(each if callable(each) else read_number(each) for each in as_list(cast(Any, orders))),
            history=None if given.history is None else read.in_space_and_time(given.history, "history"),
            parameters=given.parameters,
            unknowns=read.unknowns,
            higher_rates=tuple(map(read.in_space, given.higher_rates, INITIAL_DATA[2:])),
        )
        object.__setattr__(self, "__arguments__", given)

    def changed(self, **fields: Any) -> Self:
        """A copy with other data, taken as they are. Unlike `dataclasses.replace`, it suits every equation."""
        return super().changed(**fields, __arguments__=None)


def _given_or_listed(given: Any, listed: Sequence[Data]) -> Any:
    """Initial data from their own argument, or else from their entry of `initial_derivatives`, if there is one."""
    return listed[0] if given is None and listed else given


def _or_zero(data: Data | None) -> Data:
    return 0.0 if data is None else data


def _reusable(numbers: Numbers | None) -> Numbers | None:
    """The same numbers, as a list if they come from an iterator, since they are read more than once."""
    return list(numbers) if isinstance(numbers, Iterator) else numbers
