"""What summary.json holds. docs/results.md describes each key."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from enum import StrEnum
from typing import Any, NotRequired, Self, TypedDict

from smokefit.cautions import Caution
from smokefit.config import Study

NOT_FITTED = "not fitted"
ANSWERS = [
    "memory", "memory_reason", "best_rival", "parting_year", "verdict", "reasons",
    "deciding_reasons", "leader", "order", "testable",
]  # fmt: skip


class Kind(StrEnum):
    SERIES = "series"
    REGIONS = "regions"  # each fitted alone
    POOL = "pool"  # regions that are fitted together, in one pool for each sex
    MODELS = "models"  # several, on the same rows
    # The two parts of a pooled study, each in a folder of its own:
    POOL_FIT = "pool-fit"
    POOL_MEMBER = "pool-member"


class SamplerRecord(TypedDict):
    """Of one run, whose walkers were divided into `ensembles` groups of `walkers`."""

    ensembles: int
    walkers: int
    steps: int
    draws: int
    rhat: float
    ess: float
    stuck: NotRequired[float]
    converged: bool
    log_evidence: float
    log_evidence_error: float


class FitRecord(TypedDict, total=False):
    """A pool's member has only `values` and `sampler`, and a pool has no starts."""

    values: dict[str, float]
    screened: int
    refined: int
    starts: int
    starts_at_best: int
    solver_steps: int
    mesh_error: float
    jump: dict[str, float]
    sampler: SamplerRecord | None


class MethodRecord(TypedDict):
    """The choices and limits that a run went by, where no table shows them."""

    free: dict[str, str]  # what freed each quantity: study, model, vary, level or rule
    estimate_range: float
    max_rhat: float
    min_ess: int
    bootstrap_replicates: int
    decisive_factor: float
    test_level: float
    nearly_integer: float
    fewest_years: int
    spare_points: int
    overturning_variants: list[str]
    variant_walkers: int
    variant_min_ess: int
    starting_weights: dict[str, float]
    skill_power: float


# The keys that only some kinds have.
_OWN_KEYS = {
    Kind.REGIONS: {"counts"},
    Kind.POOL: {"counts", "pools"},
    Kind.POOL_FIT: {"regions", "alike", "alike_reason", "most_influential", "influence_reason"},
    Kind.POOL_MEMBER: {"pool"},
    Kind.MODELS: {"best_model", "best_model_reason"},
}


@dataclass(frozen=True, kw_only=True)
class Summary:
    kind: Kind
    edition: int = 1
    fingerprint: str = ""  # of the rows, model and fit settings that make it that edition
    study: str = ""
    title: str = ""
    region: str = ""
    sex: str = ""
    model: str = ""
    headline: str = ""  # the forecast in a sentence
    memory: str = "undetermined"
    memory_reason: str = ""
    best_rival: str | None = None
    parting_year: int | None = None
    verdict: str = "undetermined"
    reasons: list[str]
    deciding_reasons: int = 1
    leader: str | None = None
    order: dict[str, float] | None = None  # the median, low and high of θ, over both starts
    testable: bool = True
    converged: bool = True
    cautions: list[Caution] = field(default_factory=list)
    memory_start: float | None = None
    weighted: bool | None = None
    fits: dict[str, FitRecord] = field(default_factory=dict)
    earlier: dict[str, FitRecord] = field(default_factory=dict)
    rivals: dict[str, FitRecord] = field(default_factory=dict)
    method: MethodRecord | None = None  # formats 1 and 2 have none, nor has a pool's member
    notes: list[str] = field(default_factory=list)
    settings: Study
    seed: int
    versions: dict[str, str] = field(default_factory=dict)
    checksums: dict[str, str] = field(default_factory=dict)

    counts: dict[str, int] = field(default_factory=dict)  # of each verdict
    pools: dict[str, "Summary"] = field(default_factory=dict)  # by sex
    pool: str = ""  # the one that a member is in
    regions: int = 0
    alike: str | None = None
    alike_reason: str | None = None
    most_influential: str | None = None
    influence_reason: str | None = None
    best_model: str | None = None
    best_model_reason: str = ""

    @property
    def every_fit(self) -> dict[str, FitRecord]:
        return self.fits | self.earlier | self.rivals

    @property
    def major_cautions(self) -> list[Caution]:
        return [caution for caution in self.cautions if caution.major]

    @classmethod
    def from_json(cls, content: Mapping[str, Any]) -> Self:
        """From the keys of summary.json, as the current format has them."""
        known = {x.name: content[x.name] for x in fields(cls) if x.name in content}
        shared = {"settings": content["settings"], "seed": content["seed"]}
        pools = {sex: cls.from_json({**x, **shared}) for sex, x in known.get("pools", {}).items()}
        typed: dict[str, Any] = {
            "kind": Kind(content["kind"]),
            "cautions": cautions_in(content),
            "pools": pools,
        }
        typed["settings"] = Study.model_validate(content["settings"])
        return cls(**known | typed)

    def as_json(self) -> dict[str, Any]:
        foreign = set().union(*_OWN_KEYS.values()) - _OWN_KEYS.get(self.kind, set())
        content = {x.name: getattr(self, x.name) for x in fields(self) if x.name not in foreign}
        content |= warnings_json(content.pop("cautions"))
        content |= {"kind": self.kind.value, "settings": self.settings.model_dump(mode="json")}
        if self.kind in (Kind.POOL, Kind.POOL_MEMBER):
            content["pooled"] = True
        if self.kind is Kind.POOL:
            content["pools"] = {
                sex: {
                    key: x for key, x in pool.as_json().items() if key not in ("settings", "seed")
                }
                for sex, pool in self.pools.items()
            }
        return content


def warnings_json(cautions: Iterable[Caution]) -> dict[str, Any]:
    """The keys that hold warnings in any JSON file. The major ones come first."""
    ranked = sorted(dict.fromkeys(cautions), key=lambda caution: not caution.major)
    return {
        "warnings": [x.text for x in ranked],
        "major_warnings": [x.text for x in ranked if x.major],
        "warning_codes": [x.code for x in ranked],
    }


def cautions_in(content: Mapping[str, Any]) -> list[Caution]:
    pairs = zip(content.get("warning_codes", []), content.get("warnings", []), strict=True)
    return [Caution(code, text) for code, text in pairs]
