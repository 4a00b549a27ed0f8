"""Commands that start and run studies."""

import os
import sys
import traceback
from contextlib import nullcontext, redirect_stderr
from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from smokefit import stages, workflow
from smokefit.cli.flags import Ages, Settings, apply_settings, in_flags
from smokefit.errors import InputError, describe
from smokefit.files import Echo

commands = typer.Typer()
_THREADS = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")
_PASSED_ON = "smokefit.snakemake_arguments"


class _SplitAtDashes(typer.core.TyperCommand):
    """Keeps all after `--` for Snakemake, where the parser would take the first word as CONFIG."""

    def parse_args(self, ctx: typer.Context, args: list[str]) -> list[str]:  # type: ignore[override]
        cut = args.index("--") if "--" in args else len(args)
        ctx.meta[_PASSED_ON] = args[cut + 1 :]
        return super().parse_args(ctx, args[:cut])


@commands.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR")]) -> None:
    """Make a folder with a config and sample data to start from."""
    workflow.init_folder(folder)
    typer.echo(f"Wrote {folder / 'config.yaml'}. In that folder, run: smokefit run", err=True)


@commands.command(cls=_SplitAtDashes, epilog="Arguments after -- go to Snakemake.")
def run(
    context: typer.Context,
    config: Annotated[Path | None, typer.Argument(help="Default: config.yaml.")] = None,
    out: Annotated[Path | None, typer.Option(help="Default: results, beside the config.")] = None,
    cores: Annotated[int | None, typer.Option(min=1, help="Default: all.")] = None,
    data: Annotated[
        list[Path] | None, typer.Option(help="Fit this file, with no config. May be repeated.")
    ] = None,
    model: Annotated[str | None, typer.Option(help="With --data. Default: quitting.")] = None,
    region: Annotated[str | None, typer.Option(help="With --data: a region, or all.")] = None,
    sex: Annotated[str | None, typer.Option(help="With --data: both, male, female or all.")] = None,
    indicator: Annotated[list[str] | None, typer.Option(help="With --data.")] = None,
    age: Ages = None,
    residence: Annotated[
        str | None, typer.Option(help="With --data: total, urban or rural.")
    ] = None,
    setting: Settings = None,
    standardised: Annotated[
        bool | None, typer.Option("--standardised/--crude", help="With --data.")
    ] = None,
    bayes: Annotated[bool | None, typer.Option(help="With --data: sample posteriors.")] = None,
) -> None:
    """Fit every study of a config, and write the reports."""
    for variable in _THREADS:
        os.environ.setdefault(variable, "1")  # this process only schedules; jobs get their own

    settings = {"region": region, "sex": sex, "indicators": indicator, "residence": residence}
    settings |= {"age": age[0] if age and len(age) == 1 else age}
    choices = settings | {"standardised": standardised, "bayes": bayes}
    if data and config:
        raise InputError("give a config or --data, not both.")
    if not data and (model or setting or any(value is not None for value in choices.values())):
        raise InputError(
            "--model, --setting and the filters go with --data. In a config, set them per study."
        )
    config = config or Path("config.yaml")
    if not data and not config.exists():
        raise InputError(
            f"{config}: there is no such file. Start with `smokefit init DIR`, or give --data FILE."
        )
    out = out or config.parent / "results"
    extra = context.meta[_PASSED_ON]  # which may ask for a dry run, or for jobs on other machines
    workflow.collect_less_garbage()
    with nullcontext() if extra or cores == 1 else workflow.compiling_ahead():
        if not data:
            raise typer.Exit(workflow.run_snakemake(config, out, cores, extra))
        from smokefit.config import Study

        keys = Study.model_fields.keys() - {"data"}
        files, others = apply_settings(data, setting, keys)
        others |= {key: value for key, value in choices.items() if value is not None}
        typed = others.pop("model", None)
        try:
            setup = workflow.quick_config(out, files, model or (typed and str(typed)), others)
            raise typer.Exit(workflow.run_snakemake(setup, out, cores, extra))
        except InputError as error:
            raise InputError(in_flags(str(error), keys)) from None


@commands.command()
def diff(
    old: Annotated[Path, typer.Argument(help="A study's results, or one of its editions.")],
    new: Annotated[Path, typer.Argument(help="Another.")],
    out: Annotated[Path | None, typer.Option(help="Write every difference to this CSV.")] = None,
) -> None:
    """Say what changed between two results, and how the old forecast fared."""
    from smokefit import history, report, results

    before, after = results.load_results(old), results.load_results(new)
    with results.understood(f"{old} or {new}"):
        changes = history.change_table(before, after)
        scored = history.scorecard(before.about.edition, before, after)
    if out:
        results.write_table(out, changes)
    print(f"From {old} to {new}:")
    lines = [*report.change_lines(changes, after), *report.tally(scored)]
    workflow.print_changes(lines, report.surprises(scored, changes))


class Stage(StrEnum):
    ingest = "ingest"
    fit = "fit"
    sample = "sample"
    compare = "compare"
    project = "project"
    report = "report"
    overview = "index"  # a string has a method of that name


@commands.command()
def stage(
    name: Annotated[Stage, typer.Argument(metavar="STAGE")],
    folder: Annotated[Path, typer.Argument(help="The study's results; for the index, all.")],
    settings: Annotated[Path, typer.Argument(help="A run writes these in results/.smokefit/jobs.")],
    threads: Annotated[int, typer.Option(min=1, help="Processes to share the work.")] = 1,
    log: Annotated[Path | None, typer.Option(help="Copy the messages to this file.")] = None,
) -> None:
    """Run one stage of one study, as a rule of the Snakefile does."""
    for variable in _THREADS:  # more would compete with the processes, and change the last digits
        os.environ[variable] = "1"
    workflow.prepare_job()
    path, under_bar = Path(log or os.devnull), workflow.under_bar()
    path.write_bytes(b"")
    terminal: Any = workflow.AboveBar(sys.stderr) if under_bar else sys.stderr
    with path.open("a", encoding="utf-8") as file, redirect_stderr(Echo(terminal, file)):
        try:
            stages.run_stage(name.value, folder, settings, threads, path if under_bar else None)
        except Exception as error:
            traceback.print_exc(file=Echo(file))
            study = "" if name is Stage.overview else f"{folder.name}: "
            where = f" (log: {log})" if log else ""
            print(f"Error: {study}{describe(error)}{where}", file=sys.stderr)
            raise typer.Exit(1) from None
