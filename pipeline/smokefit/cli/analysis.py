"""Commands on what a model implies: its dynamics, its control, and the papers' claims."""

from __future__ import annotations

import json
import math
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from smokefit import analysis, models, report, results
from smokefit.cli.choosing import (
    check_span,
    choose_model,
    covariate_files,
    last_survey,
    warn,
    warn_of_later_values,
    with_inputs,
)
from smokefit.cli.models import (
    CovariateOption,
    FitOption,
    HoldOption,
    ModelArgument,
    SetOption,
    YearOption,
    read_assignments,
    warn_of_unused,
)
from smokefit.errors import InputError

commands = typer.Typer()

OrderOption = Annotated[
    float | None,
    typer.Option(help="θ, above 0 and at most 1. Default: the fit's, or 1 (Caputo)."),
]
JsonOption = Annotated[bool, typer.Option("--json", help="Print JSON in place of text.")]
FiguresOption = Annotated[
    Path | None, typer.Option(metavar="DIR", help="Draw pictures there, with an index.html.")
]


def _run(
    model: models.Model, until: float, order: float | None, assignments: list[str] | None
) -> analysis.Run:
    if order is not None:
        analysis.check_order(order)
    for caution in model.cautions:
        warn(caution)
    values = read_assignments(assignments)
    warn_of_later_values(model, values)
    return analysis.Run.of(analysis.at_one_speed(model.with_values(values)), until, order)


def _fit_years(
    model: models.Model, source: str, year: float | None, start_year: float | None
) -> tuple[float | None, float | None]:
    """The year in which to hold a fit's rates, and that of its time 0, where they matter."""
    assert model.fitted
    if start_year is None and _uses_t(model):
        start_year = model.fitted.start_year
    if year is None and (_uses_t(model) or analysis.inputs_of(model) - {models.ORDER}):
        year = last_survey(source)
        if year is None:
            raise InputError(
                f"the rates change, and {source} has left its study: give --year YEAR."
            )
    if year is not None and year < model.fitted.start_year:
        warn(f"--year {year:g} is before the fit starts, in {model.fitted.start_year:g}.")
    return year, start_year


def _uses_t(model: models.Model) -> bool:
    return any(models.TIME in equation.names for equation in model.equations.values())


def _in_year(run: analysis.Run, year: float | None, start_year: float | None) -> analysis.Run:
    """The run with its rates held as they are in `year`, if they change."""
    model = run.model
    inputs = analysis.inputs_of(model) - {models.ORDER}
    warn_of_unused(model, inputs)
    uses_t = _uses_t(model)
    for flag, value in [("--year", year), ("--start-year", start_year)]:
        if value is not None and not math.isfinite(value):
            raise InputError(f"{flag} must be a finite number, not {value}.")
    if year is None:
        if inputs or start_year is not None:
            raise InputError("give --year YEAR, the year for which R0 and equilibria are to hold.")
        if uses_t:
            warn("the equations use t. --start-year and --year hold their rates in one year.")
        return run
    if uses_t and start_year is None:
        raise InputError(f"the model {model.name!r} uses t, so --year needs --start-year YEAR too.")
    if start_year is not None and not uses_t:
        warn("--start-year has no effect, since the equations do not use t.")
    if not (inputs or uses_t):
        warn("--year has no effect, since the rates do not change.")
        return run
    return replace(run, model=analysis.in_year(model.dated(start_year if uses_t else None), year))


def _show(data: dict[str, Any], text: str, as_json: bool) -> None:
    print(json.dumps(data, indent=2, allow_nan=False) if as_json else text, flush=True)


def _read_axis(text: str) -> tuple[str, tuple[float, float] | None]:
    name, equals, span = (part.strip() for part in text.partition("="))
    if not equals:
        return name, None
    try:
        low, high = map(float, span.split(":"))
    except ValueError:
        low = high = math.nan
    if not -math.inf < low < high < math.inf:
        raise InputError(f"--over {text!r}: write NAME or NAME=LOW:HIGH, such as b=0.1:0.8.")
    return name, (low, high)


@commands.command()
def analyse(
    model: ModelArgument,
    fit: FitOption = None,
    order: OrderOption = None,
    assignments: SetOption = None,
    as_json: JsonOption = False,
    figures: FiguresOption = None,
    over: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME[=LOW:HIGH]",
            help="The parameter of the bifurcation diagram. Give a second for the map of R0.",
        ),
    ] = None,
    until: Annotated[float, typer.Option(help="The last time in the pictures, in years.")] = 30,
    year: Annotated[
        float | None,
        typer.Option(
            help="The year in which to hold changing rates. Default: a fit's last survey."
        ),
    ] = None,
    covariates: CovariateOption = None,
    hold: HoldOption = None,
    start_year: Annotated[
        float | None, typer.Option(help="The year of time 0, if the equations use t.")
    ] = None,
) -> None:
    """Derive a model's R0, sensitivity, equilibria and stability, and check its equations."""
    analysis.check_horizon(until)
    files = covariate_files(covariates, hold)
    loaded = choose_model(model, fit, "analyse", files)
    check_span(loaded, until, start_year)
    if loaded.fitted:
        year, start_year = _fit_years(loaded, model, year, start_year)
    run = _run(with_inputs(loaded, year, files, 0, "--year"), until, order, assignments)
    run, axes = _in_year(run, year, start_year), [_read_axis(text) for text in over or []]
    if axes and figures is None:
        raise InputError("--over chooses the axes of pictures, so it needs --figures DIR.")
    if figures is not None:
        report.check_axes(run, axes)
        figures.mkdir(parents=True, exist_ok=True)
    found = report.describe_model(run.model, order)
    _show(found.as_data(), found.as_text(), as_json)
    if figures is not None:
        for reason in report.write_gallery(run, figures, axes):
            warn(reason)
        print(f"Pictures: {figures / 'index.html'}", file=sys.stderr)


@commands.command()
def control(
    model: ModelArgument,
    until: Annotated[float, typer.Option(help="The end of the policy, in years since time 0.")],
    fit: FitOption = None,
    order: OrderOption = None,
    assignments: SetOption = None,
    as_json: JsonOption = False,
    figures: FiguresOption = None,
    feedback: Annotated[
        str | None,
        typer.Option(
            metavar="GAINS",
            help="Use linear feedback instead, with one gain, or one a state: 1,2,3.",
        ),
    ] = None,
    target: Annotated[
        list[str] | None,
        typer.Option(metavar="STATE=VALUE", help="Where feedback pulls a state. May be repeated."),
    ] = None,
    start_year: YearOption = None,
    covariates: CovariateOption = None,
    hold: HoldOption = None,
) -> None:
    """Find the controls of least cost, or apply linear feedback."""
    analysis.check_horizon(until)
    files = covariate_files(covariates, hold)
    loaded = choose_model(model, fit, "control", files)
    check_span(loaded, until, start_year)
    loaded = with_inputs(loaded, start_year, files, 0 if feedback else until, "--start-year")
    run, start_year = _run(loaded, until, order, assignments), loaded.start_year
    _check_controllable(loaded, run)
    if feedback is not None:
        # Feedback pulls toward an equilibrium, which only constant rates have.
        if start_year is not None and analysis.depends_on_time(run.model):
            run = replace(run, model=analysis.in_year(run.model, start_year))
        _feed_back(run, feedback, target, as_json, figures)
        return
    if target:
        raise InputError("--target is for linear feedback, so it needs --feedback GAINS.")
    inputs = loaded.controlled().inputs
    if start_year is None and inputs - {models.ORDER}:
        raise InputError(f"the controls of {loaded.name!r} need --start-year YEAR.")
    warn_of_unused(loaded, inputs)
    result = analysis.optimal_control(run.model, until, run.order)
    if not result.converged:
        advice = "The cost is the least found; try an earlier --until."
        warn(f"the search did not converge. {advice}")
    _show(*report.optimum_text(run, result), as_json)
    if figures is not None:
        stem = figures / "control"
        _write_page(run, report.draw_control(run.model, result, run.order, stem, start_year or 0))


def _check_controllable(model: models.Model, run: analysis.Run) -> None:
    others = "`analyse` and `simulate` serve this fit."
    if len(analysis.population_parts(model)) > 1:
        raise InputError(
            "control is not derived for a mixture of a quick and a slow part of the population. "
            f"{others} For control, choose another, such as --fit integer."
        )
    if not run.is_caputo:
        advice = (
            "give one --order" if run.operator == "caputo" else "choose --fit integer or caputo"
        )
        raise InputError(
            f"control is not derived for {run.derivative}, only for integer order and for the "
            f"Caputo operator with one order. {others} For control, {advice}."
        )


def _feed_back(
    run: analysis.Run, gains: str, target: list[str] | None, as_json: bool, figures: Path | None
) -> None:
    try:
        numbers = [float(gain) for gain in gains.split(",")]
    except ValueError:
        raise InputError(f"--feedback {gains!r}: write numbers and commas, as in 1,2,3.") from None
    try:
        aims = read_assignments(target)
    except InputError as error:
        raise InputError(str(error).replace("--set", "--target", 1)) from None
    try:
        loop = analysis.linear_feedback(run.model, numbers, run.order, aims)
        _show(*report.feedback_text(run, loop), as_json)
        if figures is not None:
            _write_page(run, report.draw_feedback(run, loop, figures / "feedback"))
    except analysis.NotDerivable as error:
        raise InputError(f"no feedback for the model {run.model.name!r}. {error}") from None


def _write_page(run: analysis.Run, figure: report.Figure) -> None:
    page = figure.path.with_name("index.html")
    title = f"Control of {run.model.name}"
    report.write_html(report.Document(title, "What the model implies", [figure]), page)
    print(f"Pictures: {page}", file=sys.stderr)


@commands.command()
def reproduce(
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write.")] = Path(
        "results/reproduction"
    ),
) -> None:
    """Recompute five papers' results and figures, and write a page that compares them."""
    from smokefit.papers import write_papers

    results.adopt_earlier_results(out, "reproduce", finished=False)
    with results.publishing(out, "reproduce", "") as scratch:
        write_papers(scratch, lambda step: print(step, file=sys.stderr))
    print(out / "index.html")
