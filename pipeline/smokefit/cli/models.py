"""Commands that show and solve a model."""

from __future__ import annotations

import sys
import textwrap
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from smokefit.cli.choosing import (
    check_span,
    choose_model,
    covariate_files,
    warn,
    warn_of_later_values,
    with_inputs,
)
from smokefit.errors import InputError

if TYPE_CHECKING:
    from smokefit.models import Model
    from smokefit.solver import Solution

commands = typer.Typer()

ModelArgument = Annotated[
    str, typer.Argument(help="A built-in model's name, a model file, or a study's folder.")
]
FitOption = Annotated[
    str | None,
    typer.Option(
        metavar="NAME", help="Of a study: the operator's or rival's fit. Default: integer."
    ),
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="A parameter, or a state for its initial value. May be repeated.",
    ),
]
YearOption = Annotated[
    float | None, typer.Option(help="The year of time 0, if the model uses `year` or a covariate.")
]
CovariateOption = Annotated[
    list[str] | None,
    typer.Option("--covariate", metavar="NAME=FILE", help="A covariate's values. May be repeated."),
]
HoldOption = Annotated[
    list[str] | None,
    typer.Option(
        metavar="NAME", help="Keep this --covariate level between its rows. May be repeated."
    ),
]

_PRINTED_STEPS = 200
_LINE_WIDTH = 100
_COARSE = 0.01


def read_assignments(assignments: list[str] | None) -> dict[str, float]:
    """The values that `--set` options give."""
    values: dict[str, float] = {}
    for assignment in assignments or []:
        name, _, number = (part.strip() for part in assignment.partition("="))
        if name in values:
            raise InputError(f"--set gives {name!r} twice.")
        try:
            values[name] = float(number)
        except ValueError:
            raise InputError(f"--set {assignment!r}: write NAME=VALUE, such as b=0.25.") from None
    return values


def warn_of_unused(model: Model, used: frozenset[str]) -> None:
    own = model.fitted.covariates if model.fitted else {}
    for name in sorted(
        x for x in model.covariates.keys() - used if model.covariates[x] != own.get(x)
    ):
        warn(f"--covariate {name} has no effect, since no equation takes it from outside.")


@commands.command()
def models(
    model: Annotated[str | None, typer.Argument(help="A built-in name, or a model file.")] = None,
) -> None:
    """List the built-in models with their levers, or show one's equations and values."""
    from smokefit.models import builtin_names, load_model

    if model is None:
        every = map(load_model, builtin_names())
        lines = _table([(x.name, ", ".join(x.levers), x.file.label) for x in every], indent="")
    else:
        lines = _describe(load_model(model))
    print(*lines, sep="\n")


@commands.command()
def simulate(
    model: ModelArgument,
    until: Annotated[float, typer.Option(help="The last time, in years since time 0.")],
    fit: FitOption = None,
    operator: Annotated[
        str | None,
        typer.Option(
            help="integer, caputo, caputo-fabrizio, atangana-baleanu, fractal-fractional or "
            "fractal-fractional-ml. Default: the fit's, or caputo."
        ),
    ] = None,
    order: Annotated[
        float | None, typer.Option(help="θ, above 0 and at most 1. Default: the fit's, or 1.")
    ] = None,
    dimension: Annotated[
        float | None, typer.Option(help="τ, for a fractal operator. Default: the fit's, or 1.")
    ] = None,
    steps: Annotated[
        int | None, typer.Option(help="Take and print this many steps, whatever the error.")
    ] = None,
    scheme: Annotated[str, typer.Option(help="implicit, pece, lagrange or newton.")] = "implicit",
    tolerance: Annotated[
        float, typer.Option(help="Without --steps: the error, as a share of the largest state.")
    ] = 1e-6,
    assignments: SetOption = None,
    start_year: YearOption = None,
    covariates: CovariateOption = None,
    hold: HoldOption = None,
) -> None:
    """Solve a model, and print the time and the states as CSV. A fit adds the year."""
    import numpy as np

    from smokefit.analysis import population_parts
    from smokefit.solver import check_steps, solve

    if not 0 < until < np.inf:
        raise InputError(f"--until must be a time above 0, not {until:g}.")
    files = covariate_files(covariates, hold)
    loaded = choose_model(model, fit, "simulate", files)
    check_span(loaded, until, start_year)
    loaded = with_inputs(loaded, start_year, files, until, "--start-year")
    values = read_assignments(assignments)
    warn_of_later_values(loaded, values)
    for caution in loaded.cautions:
        warn(caution)
    warn_of_unused(loaded, loaded.inputs)
    if start_year is not None and not (loaded.fitted or loaded.inputs - {"order"}):
        warn("--start-year has no effect, since the model uses neither `year` nor a covariate.")
    times = np.linspace(0, until, 1 + (_PRINTED_STEPS if steps is None else check_steps(steps)))
    speeds = loaded.fitted.speed_parameters if loaded.fitted else []
    own = {name: values.pop(name) for name in speeds if name in values}
    parts, states = population_parts(loaded.with_values(own)), np.zeros(())
    if loaded.fitted:
        _name_fit(loaded, until, [share for share, _ in parts])
    for share, part in parts:
        solve_at = partial(
            solve, part, operator=operator, order=order, dimension=dimension, values=values
        )
        solution = solve_at(times, steps=steps, scheme=scheme, tolerance=tolerance)
        _comment_on(loaded, solution, steps)
        if steps is not None:
            _warn_if_coarse(solution, solve_at)
        states = states + share * solution.states
    columns = {"t": times} | dict(zip(loaded.states, states.T, strict=True))
    if loaded.fitted and loaded.start_year is not None:
        name = "year"  # last, so that every other column keeps its place
        while name in columns:
            name = f"calendar_{name}"
        columns[name] = loaded.start_year + times
    print(*columns, sep=",")
    np.savetxt(sys.stdout, np.column_stack(list(columns.values())), fmt="%.12g", delimiter=",")


def _name_fit(model: Model, until: float, shares: list[float]) -> None:
    assert model.fitted and model.start_year is not None
    span = f"from {model.start_year:g} to {model.start_year + until:g}"
    print(f"The {model.fitted.fit} fit, {span}.", file=sys.stderr)
    if len(shares) > 1:
        print(
            f"It is no single system of equations. Its quick part ({shares[0]:.1%}) and its slow "
            "part are solved apart, and the states are those of both together.",
            file=sys.stderr,
        )


def _comment_on(model: Model, solution: Solution, steps: int | None) -> None:
    import numpy as np

    if solution.status == "failed":
        raise InputError(f"the model {model.name!r} could not be solved. {solution.message}")
    if solution.message:
        warn(solution.message)
    if np.abs(solution.jump).max() > 0:
        jumps = ", ".join(f"{x} {y:+.4g}" for x, y in zip(model.states, solution.jump, strict=True))
        print(f"With this operator the states jump just after t = 0: {jumps}.", file=sys.stderr)
    if steps is None and solution.status == "ok":
        estimate = f"{solution.error:.1e} of the largest state, with {solution.steps:,} steps"
        print(f"Estimated error: {estimate}.", file=sys.stderr)


def _warn_if_coarse(solution: Solution, solve_at: Callable[..., Solution]) -> None:
    """Too few steps give no error of their own, and an explicit scheme can be wildly wrong."""
    every = max(1, len(solution.times) // _PRINTED_STEPS)
    refined = solve_at(solution.times[::every].copy(), tolerance=_COARSE / 10)
    if refined.status == "failed":
        warn(f"with finer steps the solve fails. {refined.message}")
    if refined.status != "ok":
        return
    gap, size = abs(solution.states[::every] - refined.states).max(), abs(refined.states).max()
    if gap > _COARSE * size > 0:
        warn(
            f"these steps differ from a refined solution by {gap / size:.2g} of the "
            "largest state. Give more steps, or leave out --steps."
        )


def _describe(model: Model) -> Iterator[str]:
    file = model.file

    def quantities(values: dict[str, float]) -> Iterator[str]:
        rows = []
        for name, value in values.items():
            quantity = model.quantity(name)
            bounds = "[{:g}, {:g}]".format(*quantity.bounds) if quantity.bounds else ""
            rows.append((name, f"{value:.10g}", bounds, quantity.label))
        return _table(rows)

    def formulas(texts: dict[str, str], left: str = "{}") -> Iterator[str]:
        return _table([(left.format(name), f"= {text}") for name, text in texts.items()], gap=" ")

    def paragraphs(texts: Sequence[str]) -> Iterator[str]:
        for text in filter(None, texts):
            yield from textwrap.wrap(text, _LINE_WIDTH, initial_indent="  ", subsequent_indent="  ")

    short = file.free_short and f"for a short series: {', '.join(file.free_short)}"
    by_rule = "What each study's rows can tell, chosen from the quantities with bounds."
    starts = {name: str(file.states[name].initial) for name in model.initial_formulas}
    groups = [(name, x.indicator, x.sex or "", x.age or "") for name, x in file.groups.items()]
    levers = [(name, ", ".join(rates)) for name, rates in model.levers.items()]
    sections = {
        "Equations": formulas({name: file.equations[name] for name in model.states}, "D {}"),
        "Definitions": formulas(file.definitions),
        "States (initial value, bounds in a fit)": quantities(model.initial),
        "Initial states that follow a formula": formulas(starts, "{}(0)"),
        "Parameters (value, bounds in a fit)": quantities(model.parameters),
        "Levers (what a scenario on each multiplies)": _table(levers),
        "Covariates": paragraphs([", ".join(file.covariates)]),
        "Observables": formulas(file.observables),
        "Groups (indicator, sex, age)": _table(groups),
        "Fitted by default": paragraphs([", ".join(file.free) or by_rule, short or ""]),
        "Source": paragraphs([file.source]),
        "Notes": paragraphs([*file.notes, *model.cautions]),
    }
    yield f"{model.name}: {file.label}" if file.label else model.name
    for heading, section in sections.items():
        if lines := list(section):
            yield from ["", heading, *lines]


def _table(rows: Sequence[Sequence[str]], indent: str = "  ", gap: str = "  ") -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield indent + gap.join(map(str.ljust, row, widths)).rstrip()
