"""What each rule runs: python -m smokefit.workflow.job PLAN

PLAN is the file that the scheduler saved for this job. Neither the config nor the users' data is
read again, so an edit during a run cannot reach it.
"""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from smokefit.errors import InputError, describe, plain_messages
from smokefit.files import Echo
from smokefit.workflow import ledger
from smokefit.workflow.ledger import FIT, INGEST, REPORT, Record
from smokefit.workflow.startup import collect_less_garbage

if TYPE_CHECKING:
    from smokefit.workflow.series import Ingested, Series
    from smokefit.workflow.steps import Work


class SavedJob:
    """Each rule is the method of its name, and passes over the steps that are up to date."""

    def __init__(self, path: Path) -> None:
        self.results = path.parents[len(Path(ledger.JOBS).parts)]
        self.plan: dict[str, Any] = json.loads(path.read_bytes())
        self.reads = [Record(*fields) for fields in self.plan["reads"]]
        self.writes = {(x[0], x[1]): Record(*x) for x in self.plan["writes"]}

    def run(self) -> None:
        for record in self.reads:
            ledger.require_unchanged(self.results / record.folder, record.step, pages=False)
        getattr(self, self.plan["rule"])()

    def study(self) -> None:
        work, ingested = self._work()
        if rows := self.writes.get((self.plan["folder"], INGEST)):
            if not ledger.is_current(self.results, rows._replace(step=FIT)):
                self._step(rows.folder, INGEST, lambda out: _write_rows(work, out, ingested))
            return
        self._series(work, ingested.series[0], ingested)
        if (self.plan["folder"], REPORT) in self.writes:
            self._tidy({FIT, REPORT})

    def robustness(self) -> None:
        from smokefit.fitting import Keeper, Origin, fit_operators
        from smokefit.pooling import PoolFindings, fit_pool
        from smokefit.verdict import Findings, sample_variants

        [(folder, step)] = self.writes
        if self._due(folder, step):
            (work, ingested), sex = self._work(), self.plan.get("sex")
            rows = ingested.members(sex) if sex else ingested.series[0].table()
            settings = work.study.model_copy(update={"rivals": False})
            keeper = Keeper(ledger.samples(work.folder, step))
            origin = Origin(ingested.supplied(work.model), rows, settings, keeper=keeper)
            asked = origin, work.study.operators, work.seed
            with suppress(ArithmeticError, ValueError):  # the main job meets it, and reports it
                sample_variants(
                    PoolFindings(fit_pool(*asked), work.say)
                    if sex
                    else Findings(fit_operators(*asked), work.say)
                )

    def pool(self) -> None:
        from smokefit.workflow.pools import fit_members

        [(folder, step)] = self.writes
        work, ingested = self._work()
        work = replace(work, samples=self._samples(work.folder, step))
        self._step(folder, step, lambda out: fit_members(work, out, ingested, self.plan["sex"]))

    def batch(self) -> None:
        work, ingested = self._work()
        for index in self.plan["series"]:
            series = ingested.series[index]
            folder = f"{self.plan['folder']}/{series.folder}"
            if self._due(folder, FIT) or self._due(folder, REPORT):
                work.say(f"{series.region}, {series.sex} ({index + 1} of {len(ingested.series)})")
                if failure := series.failure or self._region(work, series, ingested):
                    work.say(f"{series.region}, {series.sex} is not fitted: {failure}")
                    self._not_fitted(folder, failure)
                ledger.retire(self.results / folder, keep={FIT, REPORT})

    def regions(self) -> None:
        from smokefit.workflow.overview import collect_regions

        work, ingested = self._work()
        self._step(self.plan["folder"], "regions", lambda out: collect_regions(work, out, ingested))
        self._tidy({"regions"})

    def overview(self) -> None:
        from smokefit.workflow.overview import write_index

        self._step("", "index", lambda out: write_index(self.results, self.plan["folders"], out))

    def papers(self) -> None:
        from smokefit.papers import write_papers

        [(folder, step)] = self.writes
        self._step(folder, step, write_papers)

    def _due(self, folder: str, step: str) -> bool:
        record = self.writes.get((folder, step))
        return bool(record and (self.plan["again"] or not ledger.is_current(self.results, record)))

    def _step(
        self, folder: str, step: str, write: Callable[[Path], object], always: bool = False
    ) -> None:
        if always or self._due(folder, step):
            digest = self.writes[folder, step].digest
            with ledger.publishing(self.results / folder, step, digest) as out:
                write(out)

    def _work(self) -> tuple[Work, Ingested]:
        from pydantic import TypeAdapter

        from smokefit.models import load_model
        from smokefit.workflow.config import Study
        from smokefit.workflow.series import Ingested
        from smokefit.workflow.steps import Work

        plan = self.plan
        with tempfile.TemporaryDirectory(dir=self.results / ledger.HIDDEN) as scratch:
            Path(scratch, "model.yaml").write_text(plan["model"], "utf-8")
            model = load_model(Path(scratch, "model.yaml"))
        study, folder = Study.model_validate(plan["study"]), self.results / plan["folder"]
        ingested = TypeAdapter(Ingested).validate_python(plan["ingested"])
        return Work(plan["name"], study, plan["seed"], model, folder), ingested

    def _samples(self, folder: Path, step: str) -> Path:
        if self.plan["again"]:
            shutil.rmtree(ledger.samples(folder, step), ignore_errors=True)
        return ledger.samples(folder, step)

    def _series(self, work: Work, series: Series, ingested: Ingested, brief: bool = False) -> None:
        from smokefit.workflow import pools, steps, summary

        place = work.folder / series.folder
        folder = place.relative_to(self.results).as_posix()
        work = replace(work, folder=place, samples=self._samples(place, FIT))
        fit = pools.fit_region if series.pooled else steps.fit_series
        self._step(folder, FIT, lambda out: fit(work, out, series, ingested))
        ledger.require_unchanged(place, FIT)
        self._step(folder, REPORT, lambda out: summary.report(work, out, brief))

    def _region(self, work: Work, series: Series, ingested: Ingested) -> str:
        """The reason why the series cannot be fitted, if there is one. It stops no other."""
        brief = not work.study.bayes or series.pooled
        try:
            self._series(replace(work, quiet=True), series, ingested, brief)
        except ledger.NotOursError:
            raise
        except InputError as error:
            return str(error)
        except (ArithmeticError, ValueError) as error:
            return f"the computation failed ({type(error).__name__}: {error})."
        return ""

    def _not_fitted(self, folder: str, reason: str) -> None:
        from smokefit.workflow.storage import write_json

        about = {"verdict": "not fitted", "reasons": [reason]}
        self._step(folder, REPORT, lambda out: write_json(out / "summary.json", about), always=True)
        self._step(folder, FIT, lambda out: None, always=True)

    def _tidy(self, steps: set[str]) -> None:
        """Once a study's report is whole, remove the results that it no longer has."""
        study = self.results / self.plan["folder"]
        kept = {self.results / record.folder for record in self.reads}
        for folder in set(study.glob("regions/*/")) - kept:
            ledger.retire(folder)
        ledger.retire(study, keep=steps | {x.step for x in self.reads if x.folder == study.name})


def _write_rows(work: Work, out: Path, ingested: Ingested) -> None:
    from smokefit.fitting import Origin
    from smokefit.workflow.steps import write_inputs

    [series], model = ingested.series, ingested.supplied(work.model)
    origin = Origin(model, series.table(), work.study, **ingested.about(series))
    write_inputs(out, origin)


def main(path: Path, log: Echo) -> None:
    with plain_messages():
        try:
            SavedJob(path).run()
        except Exception as error:
            traceback.print_exc(file=log)
            rule, study = path.stem.split(".")[:2]
            cause = f"{study}: " * (rule not in ("overview", "papers")) + describe(error)
            raise InputError(f"{cause} (log: {path.with_suffix('.log')})") from None


if __name__ == "__main__":
    collect_less_garbage()
    # The rule sends stderr to the job's log, and stdout to whoever started the run.
    log, sys.stderr = Echo(sys.stderr), Echo(sys.stderr, sys.stdout)
    main(Path(sys.argv[1]), log)
