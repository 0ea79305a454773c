"""`cfgen.Problem`: arguments -> equation -> data -> a frozen problem."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from typing import Any, cast

from cfgen.errors import InputError
from cfgen.jobs.problem_arguments import ProblemArguments, diffusion_terms, in_plain_syntax, orders_of, read_equation
from cfgen.jobs.problem_data import Data, DataReader, read_number
from cfgen.model import problem
from cfgen.model.box import check_extent, intervals
from cfgen.model.case_names import INITIAL_DATA
from cfgen.model.fields import Field
from cfgen.model.form import Form
from cfgen.model.kernel import kernel_named
from cfgen.model.multi_term import MultiTerm
from cfgen.model.numbers import Formula, Numbers
from cfgen.model.side import Side
from cfgen.model.systems import joined


class Problem(problem.Problem):
    r"""An equation with its data on a box, for 0 < t <= T: what a solver is given.

    With no other `equation`, it is

    .. math:: \sum_i d_i D^{\alpha_i} u = \Delta u + f.

    Data are callables of (x[, y[, z]], t), expressions as text, or numbers. Those at t = 0 take no t. In a system they
    may be lists with an entry for each unknown, and their values have a first axis for the unknowns.

    A problem is frozen. Each argument is also an attribute, with the data as functions that take NumPy arrays.
    `dataclasses.replace` gives a copy with other arguments.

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
        The values of the equation's free names.
    unknowns : list of str, default ("u",)
        The names of the unknowns.
    initial_derivatives : list, optional
        u, u_t, u_tt and so on at t = 0, for orders above 2.
    history : callable, str or number, optional
        u before t = 0, for a delay. By default it is `initial`.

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
        _left_side: MultiTerm | None = None,  # these two are what `dataclasses.replace` hands on
        _higher_rates: Sequence[Field] = (),
    ) -> None:
        box = tuple((read_number(low), read_number(high)) for low, high in intervals(domain))
        final_time = read_number(T)
        check_extent(box, final_time)
        if _left_side:
            alphas = _left_side.alphas if alphas is None else alphas
            weights = _left_side.weights if weights is None else weights
        if _restates_diffusion(equation, _left_side, alphas, weights, form):
            equation = form = orders = None
        derivatives = list(initial_derivatives or ())
        typed = ProblemArguments(
            equation=cast(str | None, joined(equation)),
            form=form,
            kernel=kernel,
            alphas=alphas,
            weights=weights,
            parameters=dict(parameters or {}),
            unknowns=None if unknowns is None else tuple(unknowns),
            initial=_given_or_listed(initial, derivatives[:1]),
            initial_rate=_given_or_listed(initial_rate, derivatives[1:2]),
            higher_rates=tuple(derivatives[2:] if derivatives else _higher_rates),
            forcing=forcing,
            boundary=boundary,
            history=history,
            sides=sides or {},
        )
        given = in_plain_syntax(typed)
        equation, form, left_side = read_equation(given, box, final_time)
        if given.initial is None and not form.is_steady:
            raise InputError("a problem needs u at t = 0: give initial=, or initial_derivatives=.")
        if given.equation is None or not orders:
            orders = orders_of(form)
        read = DataReader(given.unknowns or ("u",), len(box), form.is_steady)
        on_the_boundary = read.in_space_and_time(_or_zero(given.boundary), "boundary")
        super().__init__(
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
            orders=tuple(each if callable(each) else read_number(each) for each in orders),
            history=None if given.history is None else read.in_space_and_time(given.history, "history"),
            parameters=given.parameters,
            unknowns=read.unknowns,
            _left_side=left_side,
            _higher_rates=tuple(map(read.in_space, given.higher_rates, INITIAL_DATA[2:])),
        )
        object.__setattr__(self, "__arguments__", given)


def _given_or_listed(given: Any, listed: Sequence[Data]) -> Any:
    """Initial data from their own argument, or else from their entry of `initial_derivatives`, if there is one."""
    return listed[0] if given is None and listed else given


def _or_zero(data: Data | None) -> Data:
    return 0.0 if data is None else data


def _restates_diffusion(
    equation: object, copied: MultiTerm | None, alphas: Numbers | None, weights: Numbers | None, form: Form | None
) -> bool:
    """Whether `equation` is just the text of the default diffusion equation, passed on with its terms.

    `copied` is the left side that `dataclasses.replace` passes on.
    """
    terms = copied if copied and copied.is_diffusion else None
    if not copied and not form and alphas is not None:
        with suppress(InputError):  # orders that are no numbers belong to another equation
            terms = diffusion_terms(alphas, weights)
    return terms is not None and equation in (terms.diffusion_text(0), terms.diffusion_text(1))
