"""How far the evidence on θ depends on choices that the data did not make."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from smokefit.fitting import Derived, Fit, Fits, Problem, Profile, profile_order, refit
from smokefit.sampling import CHECK, Evidence, Progress, bayes_factor, silent

EARLIER_START = 10  # years
_STARTS = 12


@dataclass(frozen=True)
class Variant:
    phrase: str
    change: Callable[[Problem], Problem]
    can_flip: bool  # the start of memory is part of the model, so moving it only informs


VARIANTS = {
    "wider-prior": Variant("under wider priors", lambda p: p.widened(), can_flip=True),
    "no-first-observation": Variant(
        "without the first observation",
        lambda p: replace(p, data=p.data[p.data.year > p.data.year.min()]),
        can_flip=True,
    ),
    "earlier-memory": Variant(
        f"with memory starting {EARLIER_START} years earlier",
        lambda p: replace(p, model=p.model.dated(p.start - EARLIER_START)),
        can_flip=False,
    ),
}


def varied_evidence(fit: Fit, variant: str) -> Evidence:
    return fit.posterior_of(VARIANTS[variant].change(fit.specified), variant, CHECK).evidence


@Derived
def sampled_variants(fits: Fits, progress: Progress) -> dict[str, dict[str, Evidence]]:
    """Each operator's evidence by variant, where a run has sampled them ahead."""
    return {}


def evidence_under(fits: Fits, variant: str, progress: Progress = silent) -> dict[str, Evidence]:
    if found := sampled_variants(fits).get(variant):
        return found
    progress(f"sampling the posteriors {VARIANTS[variant].phrase}")
    return {name: varied_evidence(fit, variant) for name, fit in fits.items()}


def varied_bayes_factor(fits: Fits, variant: str, progress: Progress = silent) -> Evidence:
    found = evidence_under(fits, variant, progress)
    return bayes_factor([found[name] for name in fits.fractional], found["integer"])


def varied_profiles(fits: Fits, variant: str) -> dict[str, Profile]:
    problems = [VARIANTS[variant].change(fit.specified) for fit in fits.values()]
    return profiles(refit(fits, problems, _STARTS))


@Derived
def profiles(fits: Fits, progress: Progress) -> dict[str, Profile]:
    """A pool's optimum does not rest on its profile, so that is left until it is asked for."""
    if not all(fit.profile for fit in fits.fractional.values()):
        progress("profiling θ")
    return {
        x.name: x.profile or profile_order(x, fits.integer)[0] for x in fits.fractional.values()
    }
