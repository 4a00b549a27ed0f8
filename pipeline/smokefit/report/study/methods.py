"""How a series or a pool was fitted, in sentences for a paper.

Every number comes from the results, never from the code's constants: a later release may write
the report. Results without a `method` record get only what their tables show.
"""

from collections.abc import Iterable, Sequence

from smokefit.errors import counted
from smokefit.fitting import MEMORY_LEAD, RIVALS
from smokefit.forecast import TYPICAL_TREND
from smokefit.report.document import Block
from smokefit.report.study.references import OPERATOR_SOURCES, with_references
from smokefit.report.study.report import Report
from smokefit.report.study.series import SeriesTables
from smokefit.report.wording import fit_name, listed
from smokefit.results import MethodRecord
from smokefit.verdict import VARIANTS

_FREED_BY = {
    "study": "named by the study",
    "model": "named by the model file",
    "vary": "for the rates that the study lets change",
    "level": "added so that each indicator has a starting level of its own",
    "rule": "chosen by a rule that takes enough for each indicator to start at its first figure, "
    "and then the rates that bend the curves most in ways that no other can",
}
# A member without an entry is still named, with its weights.
_TRENDS = {
    "local-trend": "The local trend was a level and a slope that both drift on the logit.",
    "typical-trend": "The typical trend was a local trend whose long-run slope had a narrow prior "
    "about the median of the OECD's series of daily smokers.",
    "pooled-trend": "The pooled trend was a curve common to all regions, plus a drifting level and "
    "slope of each one's own.",
}

_COARSER = "A pool's draws used a third or a half of the steps wherever that passed the check too."


def methods(report: Report) -> list[Block]:
    release = report.summary.versions["smokefit"]
    return with_references(paragraphs(report, release, _least_squares(report), [report]))


def paragraphs(
    report: Report, release: str, fitting: list[str], series: Sequence[SeriesTables]
) -> dict[str, list[str]]:
    """Sentences by lead. `fitting` says how the optimum was found, and `series` have forecasts."""
    return {
        "Fitting.": [*_opening(report, release), *fitting, *_free_set(report)],
        "Errors.": _errors(report),
        "Posterior.": _posterior(report) if report.sampled else [],
        "Verdict.": [*_evidence(report), *_verdict(report)] if report.fractional else [],
        "Memory.": _memory(report) if report.rivals else [],
        "Forecast.": [*_held_out(report), *_weights(report, series), *_paths(report, series)],
    }


def _span(values: Iterable[float]) -> str:
    """`48`, or `48 to 144`."""
    ordered = sorted(values)
    return " to ".join(dict.fromkeys(f"{x:,.0f}" for x in (ordered[0], ordered[-1])))


def _opening(report: Report, release: str) -> list[str]:
    summary = report.summary
    operators = [f"the {fit_name(x)} operator ({OPERATOR_SOURCES[x]})" for x in report.fractional]
    text = [
        f"The model was fitted to {counted(len(report.observations), 'observation')} with "
        f"{listed(['the ordinary derivative', *operators])}, using smokefit {release}."
    ]
    if not summary.method:
        return [*text, "That release recorded less of its method, and only that is given here."]
    return [
        *text,
        f"smokefit's own implicit scheme solved the equations from {summary.memory_start:g}, on a "
        f"graded mesh of {_span(x['solver_steps'] for x in report.searches.values())} steps that "
        "was checked against a finer one.",
        *([_COARSER] if report.pooled else []),
    ]


def _least_squares(report: Report) -> list[str]:
    searches = report.searches.values()
    text = [
        "Least squares was on the percent scale, with "
        + (
            "each residual divided by its standard error."
            if report.summary.weighted
            else "all residuals counting alike."
        )
    ]
    if not all("screened" in x for x in searches):
        return [*text, f"Each fit had {_span(x['starts'] for x in searches)} starting points."]
    text += [
        f"For each fit, smokefit's own code screened {_span(x['screened'] for x in searches)} "
        f"points and refined {_span(x['refined'] for x in searches)} of them by "
        "Levenberg-Marquardt.",
        "From the best of them, lmfit's least_squares (Newville et al. 2014) gave the reported "
        "optimum, and its standard errors and correlations for independent errors, "
        + (
            "with the stated errors taken as they are."
            if report.summary.weighted
            else "scaled by the residual variance."
        ),
    ]
    if report.fractional:
        text.append("The integer fit also started from the others' optima, and they from its.")
    if report.has_offsets:
        text.append("The offsets were fitted too, with their priors as a penalty.")
    return text


def _free_set(report: Report) -> list[str]:
    text, names = [], set(report.rows("parameters")["name"])
    if method := report.summary.method:
        groups: dict[str, list[str]] = {}
        for name, origin in method["free"].items():
            groups.setdefault(origin, []).append(name)
        parts = [f"{listed(groups[x])}, {phrase}" for x, phrase in _FREED_BY.items() if x in groups]
        text.append(f"The free quantities were {'; and '.join(parts)}.")
    if estimated := [report.symbol(x) for x in [*report.orders, "dimension"] if x in names]:
        text.append(f"The fractional side also estimated {listed(estimated)}.")
    if report.fractional and report.held_orders:
        held = (f"{report.symbol(x)} at {value:g}" for x, value in report.held_orders.items())
        text.append(f"The study held {listed(held)}.")
    return text


def _errors(report: Report) -> list[str]:
    rows, settings, method = report.observations, report.settings, report.summary.method
    has_interval = rows["high"] > rows["low"]
    has_size = ~has_interval & (rows["n"] > 0)
    effect = settings.design_effect
    origins = {
        "taken from the published interval where one was given": has_interval,
        f"derived from a sample size given alone (design effect {effect:g})": has_size,
        "estimated where none was reported": ~has_interval & ~has_size,
    }
    shared = " plus an error that the regions of its round share," if report.pooled else ""
    text = [
        "In the likelihood, each observation's logit was the model's, plus a slowly varying "
        f"discrepancy (an Ornstein-Uhlenbeck process, integrated out),{shared} plus an error of "
        "its own. That last error's size was "
        f"{listed(x for x, used in origins.items() if used.any())}, and was never below that of "
        "rounding."
    ]
    if method and ((rows["kind"] != "survey") & (has_interval | has_size)).any():
        text.append(
            "The reported errors of modelled estimates were taken to move together, with a "
            f"correlation range of {method['estimate_range']:g} years."
        )
    if report.has_offsets:
        text.append(
            "Each declared group of sources or break in method added an offset to each indicator "
            f"that it affects, with a normal prior of standard deviation {settings.offset_sd:g} "
            "on the logit."
        )
    if ((rows["percent"] <= 0) | (rows["percent"] >= 100)).any():
        where = "at" if report.pooled else "beyond"
        text.append(f"Figures of 0% or 100% were taken to lie {where} their rounding limit.")
    return text


def _posterior(report: Report) -> list[str]:
    samplers, method = report.samplers.values(), report.summary.method
    text = [
        "Each posterior came from a single run of emcee (Foreman-Mackey et al. 2013) with "
        f"{_span(x['ensembles'] * x['walkers'] for x in samplers)} walkers, which kept "
        f"{_span(x['draws'] for x in samplers)} draws from {_span(x['steps'] for x in samplers)} "
        "steps after warm-up."
    ]
    if method:
        text += [
            "emcee stepped the walkers, but with smokefit's own Metropolis-Hastings move in place "
            "of its stretch move: an independent draw from a mixture proposal, or a local step.",
            "smokefit's warm-up annealed the walkers from the prior and trained that proposal, "
            "which was frozen before any draw was kept.",
        ]
    text.append(
        "For R-hat and for storage, the run was divided into "
        f"{_span(x['ensembles'] for x in samplers)} groups of "
        f"{_span(x['walkers'] for x in samplers)} walkers, which are not independent runs."
    )
    if method:
        text += [
            "A run was lengthened or restarted, up to a limit, until rank-normalised R-hat was at "
            f"most {method['max_rhat']:g} and bulk and tail ESS at least {method['min_ess']:,} for "
            "every quantity (Vehtari et al. 2021), and the proposed draws, as an importance "
            "sample, showed no tail that the kept ones lacked.",
            "smokefit computed these, and raised R-hat to at least 1/√(1 − s) where a share s of "
            "the walkers was stuck.",
        ]
    failed = [fit_name(fit) for fit, x in report.samplers.items() if not x["converged"]]
    outcome = f"These did not converge: {listed(failed)}." if failed else "All of them converged."
    return [*text, outcome]


def _evidence(report: Report) -> list[str]:
    order = report.symbol("order")
    if not (method := report.summary.method):
        factors = ", and Bayes factors came from the posteriors" if report.sampled else ""
        return [f"The likelihood was profiled over {order}{factors}."]
    penalised = "error terms and of the regions' variation" if report.pooled else "error terms"
    text = [
        f"The likelihood was profiled over {order}, with the priors of the {penalised} kept as a "
        "penalty."
    ]
    if replicates := method["bootstrap_replicates"]:
        text.append(
            "The deviance was divided by a small-sample factor of 1 or more, found by a parametric "
            f"bootstrap of the linearised fit with {replicates:,} replicates."
        )
    text.append(
        f"As {order} = 1 is the edge of its range, the likelihood ratio was referred to an even "
        "mixture of χ² distributions (Self and Liang 1987)."
    )
    if report.sampled:
        shared = ", and the fractional operators shared their side's prior equally"
        text.append(
            "Marginal likelihoods came from smokefit's own bridge sampling (Meng and Wong 1996)"
            f"{shared if len(report.fractional) > 1 else ''}."
        )
    return text


def _verdict(report: Report) -> list[str]:
    if not (method := report.summary.method):
        return _robustness(report)
    needs = f"survey figures from {method['fewest_years']} different years"
    if method["spare_points"]:
        needs += f", and {method['spare_points']} more of them than parameters and offsets"
    grounds = ["the model fitted clearly worse than a line"]
    if report.pooled:
        grounds.append("the other side could trace the same curve through the rounds")
    if len(report.rows("holdout")):
        grounds.append("the other side predicted held-out years clearly better")
    return [
        _threshold(report, method),
        f"It also needed {needs}.",
        f"It was to be withheld if {listed(grounds, 'or if')}.",
        *_robustness(report),
    ]


def _threshold(report: Report, method: MethodRecord) -> str:
    if report.sampled:
        return (
            f"A verdict needed a converged Bayes factor of {method['decisive_factor']:g} or more, "
            "with two Monte Carlo errors to spare."
        )
    count = len(report.fractional)
    excluded = (
        report.letters("that the likelihood reject the held θ in favour of 1")
        if any(value < 1 for value in report.held_orders.values())
        else f"a 95% profile interval above {method['nearly_integer']:g}"
    )
    return (
        f"No posterior was sampled, so a fractional verdict needed p < {method['test_level']:g}"
        + (f" divided by the {count} operators" if count > 1 else "")
        + f", and an integer one {excluded}{' for each of them' if count > 1 else ''}."
    )


def _robustness(report: Report) -> list[str]:
    def phrases(names: Iterable[str], joint: str = "and") -> str:
        return listed((VARIANTS[name].phrase for name in names), joint)

    rows, method = report.records("sensitivity"), report.summary.method
    if not (ran := [row["variant"] for row in rows]):
        return ["No robustness checks were run."]
    text = [
        f"The {'Bayes factor' if report.sampled else 'profile'} was found again {phrases(ran)}."
    ]
    if method and report.sampled:
        text.append(
            f"Those runs had {method['variant_walkers']} walkers, and needed an ESS of "
            f"{method['variant_min_ess']:,}."
        )
    if report.sampled and (failed := [row["variant"] for row in rows if not row["converged"]]):
        text.append(f"It did not converge {phrases(failed, 'or')}.")
    if method and (deciding := [x for x in ran if x in method["overturning_variants"]]):
        text.append(f"A verdict that reversed {phrases(deciding, 'or')} was to be withheld.")
    return text


def _memory(report: Report) -> list[str]:
    text = ["Each rival was the integer model with every equation multiplied by a speed."]
    text += [f"That of {name} was {RIVALS[name].mechanism}." for name in report.rivals]
    if report.summary.earlier:
        text.append(
            f"Caputo's model was also begun an estimated {MEMORY_LEAD.low:g} to "
            f"{MEMORY_LEAD.high:g} years before the first survey (log-uniform), with its initial "
            f"states there. The two starts had equal prior weight, and {report.symbol('order')} is "
            "from their mixture."
        )
    if not (method := report.summary.method):
        return text
    if not report.sampled:
        measure = "the density at their modes" if report.pooled else "AICc"
        return [
            *text,
            f"Without posteriors they were ranked by {measure}, which cannot show memory.",
        ]
    return [
        *text,
        "Memory was needed if the fits with memory together had a Bayes factor of "
        f"{method['decisive_factor']:g} or more over the integer model and every rival. It was not "
        "needed if an ordinary fit that was not clearly worse than a line led "
        f"{'each start' if report.summary.earlier else 'them'} by as much.",
    ]


def _held_out(report: Report) -> list[str]:
    if not len(rows := report.rows("holdout")):
        return ["No years could be held out, so prediction was not tested."]
    origins = sorted(set(rows["origin"]))
    return [
        f"Prediction was tested from {counted(len(origins), 'rolling origin')} "
        f"({listed(f'{x:g}' for x in origins)}), up to {(rows['year'] - rows['origin']).max():g} "
        "years ahead, and scored by the continuous ranked probability score, CRPS (Gneiting and "
        "Raftery 2007)."
    ]


def _weights(report: Report, series: Sequence[SeriesTables]) -> list[str]:
    final: dict[str, list[float]] = {}
    for row in (row for tables in series for row in tables.records("weights")):
        final.setdefault(row["fit"], []).append(row["weight"])
    if not final:
        return []

    def shares(weights: dict[str, list[float]]) -> str:
        return "; ".join(f"{fit_name(x)}, {_span(100 * w for w in weights[x])}%" for x in weights)

    text = [f"The forecast mixed the draws of {counted(len(final), 'member')}."]
    if method := report.summary.method:
        starting = {name: [weight] for name, weight in method["starting_weights"].items()}
        text.append(f"Their starting weights were: {shares(starting)}.")
        if len(report.rows("holdout")):
            text.append(
                "Each was then divided by its member's mean CRPS"
                f"{' over all regions' if report.pooled else ''} to the power "
                f"{method['skill_power']:g}, separately for each indicator that had held-out "
                "figures, and all were rescaled."
            )
        if TYPICAL_TREND in final:
            text.append(
                "The typical trend kept its share only as far as the local trend made it "
                "likely that the series had lately been falling, and kept none for an indicator "
                "other than surveyed tobacco use. The other members took the rest."
            )
        if any(0 in weights for name, weights in final.items() if name != TYPICAL_TREND):
            text.append("A member got no weight if most of its draws failed.")
    varied = any(len(set(weights)) > 1 for weights in final.values())
    over = f", over the {'regions and ' if report.pooled else ''}indicators," if varied else ""
    text.append(f"The final weights{over} were: {shares(final)}.")
    return text + [_TRENDS[name] for name in final if method and name in _TRENDS]


def _paths(report: Report, series: Sequence[SeriesTables]) -> list[str]:
    if not report.summary.method:
        return []
    text = ["Each fit carried its discrepancy, conditioned on the data."]
    if not report.sampled:
        source = (
            "a short run of emcee (Foreman-Mackey et al. 2013)"
            if report.pooled
            else "the delta method"
        )
        text.append(f"With no posterior kept, the fits' uncertainty came from {source}.")
    if any(len(tables.rows("known_changes")) for tables in series):
        text.append(
            "Where a covariate or a dated step changed a rate after the last survey, each fit "
            "followed it, and the trends borrowed the fits' effects of that change."
        )
    if any(tables.scenarios for tables in series):
        text.append(
            "A scenario's effect on each fit's logit was added to that fit's draws in the "
            "forecast, and the trends borrowed the fits' effects."
        )
    reproduction, dynamics = report.model.file.reproduction, report.rows("dynamics")
    if len(dynamics) and dynamics["r0"].notna().any():
        text.append(
            "R₀ came from the formula in the model file."
            if reproduction and reproduction.formula
            else "R₀ came from the next-generation matrix (van den Driessche and Watmough 2002)."
        )
    return text
