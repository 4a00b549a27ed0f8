"""Warnings about data, fits and forecasts. Code tells them apart by `code`, never by their text."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

Severity = Literal["major", "minor"]  # a major one can change the answer, so page one shows it

SEVERITIES: dict[str, Severity] = {
    "misfit": "major",
    "outlier": "major",
    "unconverged": "major",
    "projection-fails": "major",
    "rate-out-of-bounds": "major",
    "scenario-not-fitted": "major",
    "scenario-differs": "major",
    "covariate-extended": "major",
    "uninformed": "major",
    "implausible-state": "major",
    "other-major": "major",  # read from results that had no codes
    "data": "minor",
    "model": "minor",
    "error-raised": "minor",
    "unused-setting": "minor",
    "unused-projection-setting": "minor",
    "value-out-of-bounds": "minor",
    "coarse-mesh": "minor",
    "initial-jump": "minor",
    "few-rows": "minor",
    "predictive-check": "minor",
    "not-fitted": "minor",
    "not-pooled": "minor",
    "font-lacking": "minor",
    "other": "minor",
}


@dataclass(frozen=True)
class Caution:
    code: str
    text: str

    def __post_init__(self) -> None:
        if self.code not in SEVERITIES:
            raise ValueError(f"unknown warning code {self.code!r}")

    @property
    def severity(self) -> Severity:
        return SEVERITIES[self.code]

    @property
    def major(self) -> bool:
        return self.severity == "major"

    def about(self, subject: str) -> "Caution":
        return replace(self, text=f"{subject}: {self.text}")


class CodedWarning(UserWarning):
    """A caution, as Python's `warnings` shows it."""

    def __init__(self, caution: Caution) -> None:
        super().__init__(caution)
        self.code, self.severity = caution.code, caution.severity

    def __str__(self) -> str:
        return self.args[0].text


def coded(code: str, texts: Iterable[str]) -> list[Caution]:
    return [Caution(code, text) for text in texts]


def merged(cautions: Mapping[str, Sequence[Caution]]) -> list[Caution]:
    """Those of several regions or models: once if all have it, and otherwise with their names."""
    owners: dict[Caution, list[str]] = {}
    for name, own in cautions.items():
        for caution in dict.fromkeys(own):
            owners.setdefault(caution, []).append(name)
    common = [x for x, names in owners.items() if len(names) == len(cautions)]
    return common + [x.about(", ".join(names)) for x, names in owners.items() if x not in common]
