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

from smokefit import stages
from smokefit.errors import InputError, describe, plain_messages
from smokefit.files import Echo
from smokefit.workflow import ledger
from smokefit.workflow.ledger import FIT, INGEST, REPORT, Record
from smokefit.workflow.startup import collect_less_garbage

if TYPE_CHECKING:
    from smokefit.fitting import Fits
    from smokefit.stages import Ingested, Series, Work


class SavedJob:
    """Each rule is the method of its name, and passes over the steps that are up to date."""

    def __init__(self, path: Path) -> None:
        self.results = path.parents[len(Path(ledger.JOBS).parts)]
        self.plan: dict[str, Any] = json.loads(path.read_bytes())
        self.reads = [Record(*fields) for fields in self.plan["reads"]]
        self.writes = {(x[0], x[1]): Record(*x) for x in self.plan["writes"]}
        self._pools: dict[Path, Fits] = {}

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
        from smokefit.fitting import DrawCache
        from smokefit.pooling import fit_inputs
        from smokefit.verdict import findings_of, sample_variants

        [(folder, step)] = self.writes
        if self._due(folder, step):
            (work, ingested), sex = self._work(), self.plan.get("sex")
            study = work.study.model_copy(update={"rivals": False})
            if sex:
                inputs = ingested.pool_inputs(sex, work.model, study)
            else:
                inputs = ingested.inputs(ingested.series[0], work.model, study)
            inputs = replace(inputs, cache=DrawCache(ledger.samples(work.folder, step)))
            with suppress(ArithmeticError, ValueError):  # the main job meets it, and reports it
                sample_variants(
                    findings_of(fit_inputs(inputs, study.operators, work.seed), work.say)
                )

    def pool(self) -> None:
        from smokefit.results import pool_folder

        [(folder, step)], sex = self.writes, self.plan["sex"]
        work, ingested = self._work()
        work = replace(work, samples=self._samples(work.folder, step))

        def write(out: Path) -> None:
            own = replace(work, folder=pool_folder(out, sex))
            stages.fit_series(own, own.folder, ingested.pool_inputs(sex, work.model, work.study))
            stages.write_report(stages.gather(own), own.folder)

        self._step(folder, step, write)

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
        work, ingested = self._work()
        self._step(
            self.plan["folder"], "regions", lambda out: stages.collect_regions(work, out, ingested)
        )
        self._tidy({"regions"})

    def overview(self) -> None:
        self._step(
            "", "index", lambda out: stages.write_index(self.results, self.plan["folders"], out)
        )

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

        from smokefit.config import Study
        from smokefit.models import load_model
        from smokefit.stages import Ingested, Work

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

    def _series(self, work: Work, series: Series, ingested: Ingested) -> None:
        from smokefit.pooling import region_fits
        from smokefit.results import pool_folder

        place, pool = work.folder / series.folder, pool_folder(work.folder, series.pool)
        folder = place.relative_to(self.results).as_posix()
        work = replace(work, folder=place, samples=self._samples(place, FIT))
        inputs = ingested.inputs(series, work.model, work.study)

        def fit(out: Path) -> None:
            if series.pool:
                stages.write_results(
                    work, out, region_fits(self._pool(pool), series.region), inputs
                )
            else:
                stages.fit_series(work, out, inputs)

        def report(out: Path) -> None:
            work.say("writing the report")
            stages.write_report(stages.gather(work, ledger.written(place, FIT)), out)

        self._step(folder, FIT, fit)
        ledger.require_unchanged(place, FIT)
        self._step(folder, REPORT, report)

    def _pool(self, folder: Path) -> Fits:
        from smokefit.results import load_results

        if folder not in self._pools:
            self._pools[folder] = load_results(folder).fits
        return self._pools[folder]

    def _region(self, work: Work, series: Series, ingested: Ingested) -> str:
        """The reason why the series cannot be fitted, if there is one. It stops no other."""
        try:
            self._series(replace(work, quiet=True), series, ingested)
        except ledger.NotOursError:
            raise
        except InputError as error:
            return str(error)
        except (ArithmeticError, ValueError) as error:
            return f"the computation failed ({type(error).__name__}: {error})."
        return ""

    def _not_fitted(self, folder: str, reason: str) -> None:
        from smokefit.results import write_json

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
    from smokefit.results import write_inputs

    write_inputs(out, ingested.inputs(ingested.series[0], work.model, work.study))


def main(path: Path, log: Echo) -> None:
    with plain_messages():
        try:
            SavedJob(path).run()
        except Exception as error:
            traceback.print_exc(file=log)
            rule, study = path.stem.split(".")[:2]
            cause = (f"{study}: " if rule not in ("overview", "papers") else "") + describe(error)
            raise InputError(f"{cause} (log: {path.with_suffix('.log')})") from None


if __name__ == "__main__":
    collect_less_garbage()
    # The rule sends stderr to the job's log, and stdout to whoever started the run.
    log, sys.stderr = Echo(sys.stderr), Echo(sys.stderr, sys.stdout)
    main(Path(sys.argv[1]), log)
