"""The command line. Commands import what they need when called, so that `--help` is quick."""

import io
import sys
from typing import Annotated

import typer

from smokefit.cli import analysis, models, studies, surveys
from smokefit.errors import plain_messages

app = typer.Typer(
    help="Fit integer- and fractional-order smoking models to surveys, and compare them.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for group in (studies, surveys, models, analysis):
    app.add_typer(group.commands)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"smokefit {version('smokefit')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def main() -> None:
    # Data is UTF-8 in any locale, and a θ in a message must not crash an ASCII terminal.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    with plain_messages():
        app(prog_name="smokefit")
