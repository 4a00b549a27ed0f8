"""Commands that start and run studies."""

import os
from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from smokefit import workflow
from smokefit.errors import InputError

commands = typer.Typer()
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
    standardised: Annotated[
        bool | None, typer.Option("--standardised/--crude", help="With --data.")
    ] = None,
    bayes: Annotated[bool | None, typer.Option(help="With --data: sample posteriors.")] = None,
) -> None:
    """Fit every study of a config, and write the reports."""
    for variable in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(variable, "1")  # this process only schedules; jobs get their own

    settings = {"region": region, "sex": sex, "indicators": indicator}
    choices = settings | {"standardised": standardised, "bayes": bayes}
    if data and config:
        raise InputError("give a config or --data, not both.")
    if not data and (model or any(value is not None for value in choices.values())):
        raise InputError("--model and the filters go with --data. In a config, set them per study.")
    config = config or Path("config.yaml")
    if not data and not config.exists():
        raise InputError(
            f"{config}: there is no such file. Start with `smokefit init DIR`, or give --data FILE."
        )
    out = out or config.parent / "results"
    extra = context.meta[_PASSED_ON]  # which may ask for a dry run, or for jobs on other machines
    workflow.collect_less_garbage()
    with nullcontext() if extra or cores == 1 else workflow.compiling_ahead():
        studies = workflow.quick_config(out, data, model, choices) if data else config
        raise typer.Exit(workflow.run_snakemake(studies, out, cores, extra))
