"""Commands that read and download survey data."""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from smokefit.cli.flags import Ages, Settings, apply_settings, in_flags

commands = typer.Typer()


class Publisher(StrEnum):
    who = "who"
    who_xmart = "who-xmart"
    worldbank = "worldbank"
    dhs = "dhs"


def _say(message: str) -> None:
    print(message, file=sys.stderr)


@commands.command()
def ingest(
    files: Annotated[list[Path], typer.Argument(help="Survey tables or respondent files.")],
    region: Annotated[str | None, typer.Option(help="A country, state or district.")] = None,
    sex: Annotated[str | None, typer.Option(help="both, male or female.")] = None,
    indicator: Annotated[
        list[str] | None, typer.Option(help="Such as current_smoking. May be repeated.")
    ] = None,
    age: Ages = None,
    residence: Annotated[str, typer.Option(help="total, urban, rural or any.")] = "total",
    setting: Settings = None,
) -> None:
    """Print the prevalence figures in survey files as one tidy CSV table.

    An account of what was understood and skipped follows on stderr.
    """
    from smokefit.errors import InputError
    from smokefit.files import csv_text
    from smokefit.surveys import Filters, read_matching

    keys = Filters.model_fields
    chosen, options = apply_settings(files, setting, keys)
    flags = {"region": region, "sex": sex, "indicators": indicator, "age": age}
    options |= {key: value for key, value in flags.items() if value}
    if residence not in ("any", "total"):
        options["residence"] = residence
    try:
        found = read_matching(chosen, options, any_residence=residence == "any")
    except InputError as error:
        raise InputError(in_flags(str(error), keys)) from None
    sys.stdout.write(csv_text(found.table))
    sys.stdout.flush()
    _say("\n".join([*(f"Warning: {in_flags(x, keys)}" for x in found.warnings), *found.account]))


@commands.command()
def fetch(
    publisher: Annotated[
        Publisher, typer.Argument(help="Whose API to ask. who-xmart is WHO's newer service.")
    ],
    series: Annotated[
        str | None, typer.Argument(help="The publisher's code. By default, adult tobacco use.")
    ] = None,
    region: Annotated[
        str | None, typer.Option(help="A country, by name or ISO code. By default, all.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(help="The file to write. By default PUBLISHER.json, if new.")
    ] = None,
    base_url: Annotated[str | None, typer.Option(help="The API's address, if it moves.")] = None,
    timeout: Annotated[float, typer.Option(min=0.01, max=3600, help="Seconds a request.")] = 60,
    retries: Annotated[int, typer.Option(min=0, max=20, help="Further tries a request.")] = 3,
) -> None:
    """Download a series to a JSON file that a study can name as its data."""
    import json

    from smokefit.errors import InputError
    from smokefit.files import write_text
    from smokefit.surveys import Client, download

    path = out or Path(f"{publisher}.json")
    if not out and path.exists():
        raise InputError(f"{path} exists. To replace it, or write elsewhere, give --out.")
    records = download(publisher, series, region, Client(timeout, retries, _say), base_url)
    write_text(path, "[\n" + ",\n".join(map(json.dumps, records)) + "\n]\n")
    _say(f"Wrote {len(records):,} rows to {path}.")
