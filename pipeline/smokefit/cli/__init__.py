"""The command line. Commands import what they need when called, so that `--help` is quick."""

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


def main() -> None:
    with plain_messages():
        app(prog_name="smokefit")
