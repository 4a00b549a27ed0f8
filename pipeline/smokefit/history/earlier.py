"""The earlier editions of a study, as far as they can be used."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from smokefit.errors import InputError, describe
from smokefit.results import Results, edition_folders, load_results, same_study, understood

T = TypeVar("T")


def earlier_editions(
    study: Path, present: Results, read: Callable[[int, Results], T]
) -> tuple[dict[int, T], list[str]]:
    """What `read` makes of each edition, the latest first, and why any was passed over."""
    found, passed_over = {}, []
    for number, folder in reversed(edition_folders(study).items()):
        if number == present.about.edition:
            continue
        try:
            with understood(folder):
                edition = load_results(folder)
                if not same_study(edition.about.study, present.about.study):
                    raise InputError(f"it is of another study, {edition.about.study!r}.")
                if number < present.about.edition:
                    found[number] = read(number, edition)
        except Exception as error:  # a damaged file can fail in any way, and must stop no run
            cause = describe(error).replace(f"{study.absolute()}/", "").replace(f"{study}/", "")
            # A run repairs the present result, but not an edition.
            cause = cause.removesuffix(" Restore it, or run the study again.")
            cause = cause.removesuffix(" Run the study again.")
            passed_over.append(f"editions/{folder.name} is passed over: {cause}")
    return found, passed_over
