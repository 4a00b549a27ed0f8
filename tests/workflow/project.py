"""A small project folder with synthetic data."""

import yaml

from benchmarks.synthetic import RELAXATION, surveys
from smokefit.stages import STAGES, run_stage
from smokefit.workflow.plan import Plan
from smokefit.workflow.settings_files import job_settings
from smokefit.workflow.setup import Setup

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


def started(folder, out="results"):
    """A run that has checked everything and written its jobs' settings, and holds no lock."""
    plan = Plan(folder / out, Setup(folder / "config.yaml"))
    plan.start()
    plan._claim.close()
    return plan


def due(folder, out="results"):
    """The first stage of each study whose settings tell Snakemake to run it."""
    jobs = job_settings(Setup(folder / "config.yaml"), folder / out)
    return {
        x.study: x.stage for x in reversed(list(jobs)) if x.study and not x.is_current(folder / out)
    }


def run_job(plan, study, stage, threads=1):
    run_stage(stage, plan.out / study, plan._path(study, stage), threads)


def run_jobs(folder, out="results", until="index", threads=1):
    """What Snakemake does with a run, in this process."""
    plan, stages = started(folder, out), [*STAGES, "index"]
    for job in job_settings(plan.setup, plan.out):
        if stages.index(job.stage) <= stages.index(until) and not job.is_current(plan.out):
            run_job(plan, job.study, job.stage, threads)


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
