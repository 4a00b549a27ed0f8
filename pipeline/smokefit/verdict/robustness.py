"""How far the evidence on θ depends on choices that the data did not make."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from smokefit.fitting import Fits, Problem, fit_problems, fractional, kept_posterior
from smokefit.sampling import CHECK, Evidence, Progress, bayes_factor
from smokefit.verdict.profile import Profile, profile_order

EARLIER_START = 10  # years
_STARTS = 12


@dataclass(frozen=True)
class Variant:
    phrase: str
    change: Callable[[Problem], Problem]
    can_flip: bool  # the start of memory is part of the model, so moving it only informs


VARIANTS = {
    "wider-prior": Variant("under wider priors", Problem.widened, can_flip=True),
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


def varied_bayes_factor(fits: Fits, variant: str, progress: Progress | None = None) -> Evidence:
    def evidence(name: str) -> Evidence:
        fit = fits[name]
        problem = VARIANTS[variant].change(fit.specified)
        return kept_posterior(
            fit, problem, variant, CHECK, progress, VARIANTS[variant].phrase
        ).evidence

    return bayes_factor([evidence(name) for name in fractional(fits)], evidence("integer"))


def varied_profiles(fits: Fits, variant: str) -> dict[str, Profile]:
    problems = [VARIANTS[variant].change(fit.specified) for fit in fits.values()]
    return profiles(fit_problems(problems, fits["integer"].seed, fits["integer"].origin, _STARTS))


def profiles(fits: Fits) -> dict[str, Profile]:
    return {name: profile_order(fit, fits["integer"]) for name, fit in fractional(fits).items()}
