"""Results read back from a folder, whichever release wrote it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from smokefit.digits import rounded
from smokefit.errors import InputError, suggest
from smokefit.files import checksum, has_checksum
from smokefit.fitting import Fits
from smokefit.models import Model, load_model
from smokefit.multimodel import ModelFits
from smokefit.pooling import region_fits
from smokefit.results.editions import EDITIONS, History, edition_folders, read_history
from smokefit.results.posteriors import read_posterior
from smokefit.results.saved_fits import load_fits, restore_holdout
from smokefit.results.storage import read_json, read_tables, table_path, understood
from smokefit.results.summary import ANSWERS, NOT_FITTED, Kind, Summary
from smokefit.verdict import Comparison, compare_fits

_COMPARISON_DETAILS = ("profile", "holdout", "parting", "sensitivity")
_MAIN_TABLES = ["observations", "comparison", "parameters", "projections"]


@dataclass(frozen=True, eq=False)
class Results:
    """One study, or one part of it. `kind` says which of the parts below it has."""

    folder: Path
    about: Summary
    model: Model  # as it was given; each fit has its own
    tables: Mapping[str, pd.DataFrame]  # by file name without `.csv`; an empty one is absent
    stamp: str = ""  # the checksum of summary.json when it was read
    given_parts: Mapping[str, "Results"] | None = None  # pools or models, until they are on disk
    history: History = field(default_factory=History)

    def __repr__(self) -> str:
        about = self.about
        return f"<results of {about.study!r}: memory {about.memory}, verdict {about.verdict}>"

    def _repr_html_(self) -> str:
        wanted = ["region", "sex", "fit", "order", "n", "k", "rmse", "r2", "aicc"]
        if self.kind is Kind.MODELS:
            wanted = ["model", *wanted, "probability"]
        table = self.comparison.dropna(subset="n").filter(wanted)
        table = table.round(3).assign(rmse=[rounded(x, 3) for x in table["rmse"]])
        return (
            f"<p>{escape(repr(self)[1:-1])}</p>{table.to_html(index=False, na_rep='', max_rows=40)}"
        )

    @property
    def kind(self) -> Kind:
        return self.about.kind

    @cached_property
    def summary(self) -> dict[str, Any]:
        return self.about.as_json()

    @property
    def observations(self) -> pd.DataFrame:
        return self.tables["observations"]

    @property
    def comparison(self) -> pd.DataFrame:
        return self.tables["comparison"]

    @property
    def parameters(self) -> pd.DataFrame:
        return self.tables["parameters"]

    @property
    def projections(self) -> pd.DataFrame:
        return self.tables["projections"]

    @cached_property
    def regions(self) -> dict[str, "Results"]:
        """Each fitted region, by the name of its folder."""
        if self.kind not in (Kind.REGIONS, Kind.POOL):
            return {}
        return {Path(row["folder"]).name: part for row, part in self._fitted_parts()}

    @cached_property
    def models(self) -> dict[str, "Results"]:
        """Each fitted model of a study of several, by its name."""
        if self.kind is not Kind.MODELS:
            return {}
        return dict(self.given_parts or {x["model"]: part for x, part in self._fitted_parts()})

    def _fitted_parts(self) -> list[tuple[dict[Any, Any], "Results"]]:
        self._require_same_run()
        rows = self.tables["verdicts"].to_dict("records")
        fitted = [row for row in rows if row["verdict"] != NOT_FITTED]
        return [(row, load_results(self.folder / row["folder"])) for row in fitted]

    @cached_property
    def pools(self) -> dict[str, "Results"]:
        if self.kind is not Kind.POOL:
            return {}
        if self.given_parts:
            return dict(self.given_parts)
        self._require_same_run()
        return {sex: load_results(pool_folder(self.folder, sex)) for sex in self.about.pools}

    @cached_property
    def posteriors(self) -> dict[str, dict[str, np.ndarray]]:
        """For each sampled fit and quantity, the draws[chain, draw]."""
        posteriors = {}
        for fit, record in self.about.every_fit.items():
            if record["sampler"]:
                names = self.parameters.loc[self.parameters["fit"] == fit, "name"].tolist()
                values = read_posterior(self.folder / f"posterior/{fit}.nc", names).values
                posteriors[fit] = dict(zip(names, np.moveaxis(values, 2, 0), strict=True))
        return posteriors

    @cached_property
    def fits(self) -> Any:
        about = self.about
        self._require_same_run()
        if (
            about.settings.bayes
            and EDITIONS in [x.name for x in self.folder.parents[:5]]
            and not any(self.folder.rglob("*.nc"))
            and self.kind is not Kind.POOL_MEMBER
        ):
            raise InputError(
                f"{self.folder} is an edition, which keeps no posteriors, so it has tables but no "
                "`fits`. Its fitted/ folder has the fitted models."
            )
        match self.kind:
            case Kind.REGIONS:
                return {name: region.fits for name, region in self.regions.items()}
            case Kind.MODELS:
                failed = self.tables["verdicts"].query(f"verdict == '{NOT_FITTED}'")
                failures = dict(zip(failed["model"], failed["reason"], strict=True))
                return ModelFits({name: x.fits for name, x in self.models.items()}, failures)
            case Kind.POOL:
                pools = {sex: pool.fits for sex, pool in self.pools.items()}
                return next(iter(pools.values())) if len(pools) == 1 else pools
            case Kind.POOL_MEMBER:
                pool = load_results(pool_folder(self.folder.parents[1], about.pool))
                return self._with_findings(region_fits(pool.fits, about.region))
        return self._with_findings(
            load_fits(self.folder, about.settings, about.seed, about.settings.bayes)
        )

    def _require_same_run(self) -> None:
        if self.stamp and not has_checksum((self.folder / "summary.json").resolve(), [self.stamp]):
            raise InputError(
                f"{self.folder} has been run again since it was loaded. Load it afresh."
            )

    def _with_findings(self, fits: Fits) -> Fits:
        """The fits, knowing their stored comparison, so that nothing is fitted again."""
        details = {name: self.tables[name] for name in _COMPARISON_DETAILS if name in self.tables}
        restore_holdout(fits, self.folder)
        table = self.comparison.drop(columns="study")
        answers = {name: getattr(self.about, name) for name in ANSWERS}
        compare_fits.restore(fits, Comparison(table, **answers, details=details))
        return fits


def load_results(folder: str | Path) -> Results:
    """The results of one study, from the folder that a run or `write_report` made."""
    folder = Path(folder).expanduser().absolute()
    if not (folder / "summary.json").is_file():
        if editions := edition_folders(folder):
            raise InputError(
                f"{folder} holds a run that is not finished. Run it again, or open the last "
                f"finished result: {editions[max(editions)]}"
            )
        studies = [path.parent.name for path in folder.glob("*/summary.json")]
        advice = f"Give the folder of one study in it. {suggest('', studies)}" if studies else ""
        raise InputError(
            f"{folder} has no summary.json, so it holds no study's results. {advice}".strip()
        )
    content = read_json(folder / "summary.json")
    with understood(folder / "summary.json"):
        if content["verdict"] == NOT_FITTED:
            raise InputError(f"{folder} was not fitted: {content['reasons'][0]}")
        about = Summary.from_json(content)
    _require_one_run(folder, about)
    tables = read_tables(folder)
    for name in _MAIN_TABLES[:-1] if about.kind is Kind.POOL_FIT else _MAIN_TABLES:
        if name not in tables:
            raise InputError(f"{table_path(folder, name)} is missing. Run the study again.")
    stamp = checksum(folder / "summary.json")
    model = load_model(folder / "model.yaml")
    return Results(folder, about, model, tables, stamp, history=read_history(folder))


def _require_one_run(folder: Path, about: Summary) -> None:
    """Earlier releases could leave new tables beside an old summary."""
    rows, verdict = folder / "observations.csv", folder / "details/verdict.json"
    known = about.checksums.get(rows.name) if about.kind is Kind.SERIES else None
    other_rows = known and rows.is_file() and not has_checksum(rows.resolve(), [known])
    if other_rows or (verdict.is_file() and read_json(verdict).get("reasons") != about.reasons):
        raise InputError(
            f"{folder} holds files of two runs, or one was edited: its summary.json is not that of "
            "its tables. Run the study again."
        )


def pool_folder(study: Path, sex: str) -> Path:
    return study / "pools" / sex
