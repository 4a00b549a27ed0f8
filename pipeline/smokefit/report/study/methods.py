"""How this run was made, in sentences for a paper. It mentions only what the run used."""

from smokefit.errors import counted
from smokefit.fitting import ESTIMATE_RANGE, FEWEST_YEARS, SPARE_POINTS
from smokefit.forecast import HORIZON, RECENT_YEARS
from smokefit.report.document import Block, Heading, Paragraph, References
from smokefit.report.study.references import OPERATOR_SOURCES, cited_in
from smokefit.report.study.report import Report
from smokefit.report.wording import fit_name, listed
from smokefit.sampling import MAX_RHAT, MIN_ESS
from smokefit.solver import OPERATORS
from smokefit.verdict import DECISIVE, LEVEL, NEARLY_INTEGER


def methods(report: Report) -> list[Block]:
    parts = {
        "Fitting.": [*_fitting(report), *_free_set(report)],
        "Errors.": _errors(report),
        "Posterior.": _posterior(report) if report.sampled else [],
        "Verdict.": _verdict(report) if report.fractional else [],
        "Memory.": _memory(report) if report.rivals else [],
        "Forecast.": _prediction(report),
    }
    paragraphs = [Paragraph(" ".join(text), lead) for lead, text in parts.items() if text]
    works = cited_in(" ".join(paragraph.text for paragraph in paragraphs))
    return [*paragraphs, Heading("References", 2), References(works)]


def _fitting(report: Report) -> list[str]:
    summary = report.summary
    operators = [f"the {fit_name(x)} operator ({OPERATOR_SOURCES[x]})" for x in report.fractional]
    text = [
        f"The model was fitted to {counted(len(report.observations), 'observation')} with "
        f"{listed(['the ordinary derivative', *operators])}, using smokefit "
        f"{summary.versions['smokefit']}.",
        f"The equations were solved from {summary.memory_start:g} by an implicit scheme on a "
        "graded mesh, which was checked against a finer one.",
        "Least squares used lmfit (Newville et al. 2014) on the percent scale, with "
        + ("each residual divided by its standard error" if summary.weighted else "equal weights")
        + f", from {min(x['starts'] for x in summary.fits.values())} or more starting points"
        + (", and from the other fits' optima" if report.fractional else "")
        + ".",
    ]
    if report.has_offsets:
        text.append("It fitted the offsets too, with their priors as a penalty.")
    estimated = [name for x, name in report.orders.items() if x not in report.held_orders]
    estimated += (
        ["τ"] if _has_dimension(report) and "dimension" not in report.settings.values else []
    )
    if report.fractional and estimated:
        text.append(f"The fractional fits estimated {listed(estimated)} with the rest.")
    return text


def _free_set(report: Report) -> list[str]:
    if report.settings.free is not None:
        return ["The study named the free quantities."]
    if report.model.file.free:
        return ["The model file named the free quantities."]
    return [
        "The free quantities were chosen by rule: enough for each indicator to start at its first "
        "figure, then the rates that bend the curves most in ways that no other can, as many as "
        "the number of rows allows."
    ]


def _has_dimension(report: Report) -> bool:
    return any(OPERATORS[fit].has_dimension for fit in report.fits)


def _errors(report: Report) -> list[str]:
    rows, settings = report.observations, report.settings
    has_interval = rows["high"] > rows["low"]
    has_size = ~has_interval & (rows["n"] > 0)
    effect = settings.design_effect
    origins = {
        "taken from the published interval where one was given": has_interval,
        f"derived from a sample size given alone (design effect {effect:g})": has_size,
        "estimated where none was reported": ~has_interval & ~has_size,
    }
    text = [
        "In the likelihood, each observation's logit was the model's, plus a slowly varying "
        "discrepancy (an Ornstein-Uhlenbeck process, integrated out exactly), plus an error of "
        f"its own. That error's size was {listed(x for x, used in origins.items() if used.any())}"
        ", and was never below that of rounding."
    ]
    if ((rows["kind"] != "survey") & (has_interval | has_size)).any():
        text.append(
            "The reported errors of modelled estimates were taken to move together, with a "
            f"correlation range of {ESTIMATE_RANGE:g} years."
        )
    if report.has_offsets:
        text.append(
            "Each declared group of sources or break in method added an offset to each indicator "
            f"that it affects, with a normal prior of standard deviation {settings.offset_sd:g} "
            "on the logit."
        )
    if ((rows["percent"] <= 0) | (rows["percent"] >= 100)).any():
        text.append("Figures of 0% or 100% were taken to lie beyond their rounding limit.")
    return text


def _posterior(report: Report) -> list[str]:
    sampler = report.samplers["integer"]
    text = [
        f"Each posterior was sampled with emcee (Foreman-Mackey et al. 2013), in "
        f"{sampler['ensembles']} ensembles of {sampler['walkers']} walkers. The walkers were "
        "annealed from the prior, and moved by a mixture proposal that was frozen after warm-up.",
        f"Runs were lengthened, up to a limit, until rank-normalised R-hat was at most {MAX_RHAT} "
        f"and bulk and tail ESS at least {MIN_ESS:,} for every quantity (Vehtari et al. 2021), "
        "and the proposed jumps, as an importance sample, showed no tail that the draws lacked.",
    ]
    if failed := [fit_name(fit) for fit, x in report.samplers.items() if not x["converged"]]:
        text.append(f"That was not reached for: {listed(failed)}.")
    return text


def _verdict(report: Report) -> list[str]:
    several = len(report.fractional) > 1
    text = [
        "The likelihood was profiled over θ, with the priors of the error terms kept as a penalty. "
        "The deviance was divided by a small-sample factor of 1 or more, found by a parametric "
        "bootstrap of the linearised fit. "
        "As θ = 1 is the edge of its range, the likelihood ratio was referred to an even mixture "
        "of χ² distributions (Self and Liang 1987)."
    ]
    if report.sampled:
        text.append(
            "Marginal likelihoods came from bridge sampling (Meng and Wong 1996)"
            + (
                ", and the fractional operators shared their side's prior equally"
                if several
                else ""
            )
            + f". A verdict needed a converged Bayes factor of {DECISIVE:g} or more, with two "
            "Monte Carlo errors to spare."
        )
    else:
        excluded = (
            "that the likelihood reject the held θ in favour of 1"
            if report.held_orders
            else f"a 95% profile interval above {NEARLY_INTEGER:g}"
        )
        text.append(
            f"No posterior was sampled. A fractional verdict needed p < {LEVEL:g}"
            + (" divided by the number of operators" if several else "")
            + f", and an integer one {excluded}"
            + (" for each of them" if several else "")
            + "."
        )
    text.append(
        f"It also needed survey figures from {FEWEST_YEARS} different years, and {SPARE_POINTS} "
        "more of them than parameters and offsets. It was "
        "withheld if the model fitted clearly worse than a line, if the other side predicted "
        "held-out years clearly better, or if it reversed under wider priors or without the "
        "first observation."
    )
    return text


def _memory(report: Report) -> list[str]:
    text = [
        "Each rival was the integer model with all its rates multiplied by an exponential trend, "
        "by a step in an unknown year, or by reciprocal factors in two halves of the population."
    ]
    if not report.sampled:
        return [*text, "Without posteriors they were ranked by AICc, which cannot show memory."]
    return [
        *text,
        "Memory was needed if the verdict was fractional and the Bayes factor over every rival was "
        f"{DECISIVE:g} or more, and not needed if the verdict was integer or a rival led by "
        "as much.",
    ]


def _prediction(report: Report) -> list[str]:
    text = []
    weighting = "equally, as the series was too short to hold out any years"
    if len(held_out := report.rows("holdout")):
        weighting = "more for a lower held-out CRPS"
        text.append(
            f"Prediction was tested from {counted(held_out['origin'].nunique(), 'rolling origin')}"
            f", up to {HORIZON} years ahead, and scored by the continuous ranked probability "
            "score, CRPS (Gneiting and Raftery 2007)."
        )
    text.append(
        f"The forecast combined the fits{' and rivals' if report.rivals else ''}, each with its "
        "discrepancy conditioned on the data, with a "
        f"local trend and a straight line through the logits of the last {RECENT_YEARS} years. "
        f"Members were weighted {weighting}."
    )
    if report.scenarios:
        text.append(
            "A scenario's effect on each fit's logit was added to that fit's draws in the "
            "forecast, and the trends borrowed the fits' effects."
        )
    if not report.sampled:
        text.append("The fits' uncertainty came from the delta method.")
    reproduction, dynamics = report.model.file.reproduction, report.rows("dynamics")
    if len(dynamics) and dynamics["r0"].notna().any():
        text.append(
            "R₀ came from the formula in the model file."
            if reproduction and reproduction.formula
            else "R₀ came from the next-generation matrix (van den Driessche and Watmough 2002)."
        )
    return text
