"""A small project folder with synthetic data."""

import yaml

from benchmarks.synthetic import RELAXATION, surveys
from smokefit.workflow.job import SavedJob
from smokefit.workflow.plan import Setup
from smokefit.workflow.schedule import Run

QUICK = {"bayes": False, "operators": []}


def make_project(folder, **studies):
    """Two regions share one file. By default `north` is sampled and `south` is not."""
    folder.mkdir(parents=True, exist_ok=True)
    rows = surveys(1.0, noise=0.02, years=6).round(1)
    north, south = (
        rows.assign(region=x, sex="both").to_csv(index=False) for x in ("North", "South")
    )
    (folder / "surveys.csv").write_text(north + south.split("\n", 1)[1])
    (folder / "model.yaml").write_text(RELAXATION.read_text())
    write_config(folder, **studies or {"north": {}, "south": {"region": "South", "bayes": False}})
    return folder


def write_config(folder, **studies):
    base = {"data": ["surveys.csv"], "model": "model.yaml", "region": "North", "sex": "both"}
    config = {"studies": {name: base | settings for name, settings in studies.items()}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config, sort_keys=False))


def planned(folder, out="results", until=(), forced=()):
    return Run(folder / out, Setup(folder / "config.yaml"), set(until), set(forced))


def due(run):
    return {(job.rule, job.label) for job in run.due if job.rule != "papers"}


def finish(run, rules=("study", "pool", "batch", "regions", "overview")):
    """What Snakemake does with a run, in this process."""
    run.start()
    for job, name in run.names.items():
        if job.rule in rules and (job in run.due or run.forced):
            SavedJob(run.jobs_folder / f"{name}.json").run()
            (run.jobs_folder / f"{name}.done").touch()


def run_jobs(folder, out="results", **options):
    finish(planned(folder, out), **options)


def append(path, line):
    path.write_text(path.read_text() + line + "\n")


def visible(folder):
    """Every result file, by its path within `folder`."""
    paths = {path.relative_to(folder).as_posix(): path for path in folder.rglob("*")}
    return {
        name: path for name, path in paths.items() if path.is_file() and ".smokefit" not in name
    }


def stamps(folder):
    return {name: path.stat().st_mtime_ns for name, path in visible(folder).items()}


def contents(folder):
    return {name: path.read_bytes() for name, path in visible(folder).items()}
