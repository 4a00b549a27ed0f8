"""What each rule runs: python -m smokefit.workflow.job CONFIG OUT DIGEST STEP [STUDY [PART]]"""

import sys
from pathlib import Path

from smokefit.errors import plain_messages
from smokefit.files import write_text
from smokefit.models import load_model
from smokefit.workflow import ledger, overview, steps, summary
from smokefit.workflow.plan import Job, Setup, batch
from smokefit.workflow.steps import Work


def run_job(config: Path, results: Path, digest: str, job: Job) -> None:
    with ledger.publishing(results / job.folder, job.key, digest) as out:
        if job.step == "reproduce":
            from smokefit.papers import write_papers

            write_papers(out)
        elif job.step == "index":
            overview.write_index(results, list(Setup(config).names), out)
        else:
            _study_job(Setup(config), results / job.folder, job, out)


def _study_job(setup: Setup, folder: Path, job: Job, out: Path) -> None:
    study = setup.study(job.folder)
    # After ingest, the model is the copy that was stored with the results.
    model = setup.model(job.folder) if job.step == "ingest" else load_model(folder / "model.yaml")
    work = Work(setup.names[job.folder], study, setup.config.seed, model, folder)
    match job.step:
        case "ingest" if study.fans_out:
            overview.ingest_regions(work, out, setup.ingest(job.folder, model))
        case "ingest":
            ingested = setup.ingest(job.folder, model)
            steps.ingest(work, out, ingested.series[0], ingested)
        case "least_squares":
            steps.least_squares(work, out)
        case "posterior":
            steps.posterior(work, out, job.part)
        case "comparison":
            steps.comparison(work, out)
        case "projection":
            steps.projection(work, out)
        case "report":
            summary.report(work, out)
        case "batch":
            overview.fit_regions(work, batch(study, job.part))
            write_text(out / job.outputs[0], "")
        case "regions":
            overview.collect_regions(work, out)


if __name__ == "__main__":
    config_path, results_path, job_digest, *job_fields = sys.argv[1:]
    with plain_messages():
        run_job(Path(config_path), Path(results_path), job_digest, Job(*job_fields))
