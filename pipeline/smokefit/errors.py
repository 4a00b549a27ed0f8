"""The one error that users see as a message, without a traceback, and words for messages."""

import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class InputError(ValueError):
    """Something the user can mend. The message names the file, the place and the cause."""


def suggest(name: str, known: Iterable[str]) -> str:
    """A sentence offering the known names nearest to `name`, or all of them if they are few."""
    names = sorted(set(known))
    by_folded = {candidate.casefold(): candidate for candidate in names}
    near = get_close_matches(name.casefold(), by_folded, n=3, cutoff=0.6)
    if near:
        return "Did you mean " + " or ".join(repr(by_folded[match]) for match in near) + "?"
    more = f" and {len(names) - 20} more" if len(names) > 20 else ""
    separator = "; " if any("," in known_name for known_name in names) else ", "
    return f"Known: {separator.join(names[:20]) or 'none'}{more}."


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' if count != 1 else ''}"


def describe(error: Exception) -> str:
    """The cause in one line."""
    if isinstance(error, OSError):
        return (f"{error.filename}: " if error.filename else "") + str(error.strerror or error)
    if isinstance(error, InputError):
        return str(error)
    return " ".join([f"{type(error).__name__}:", *str(error).split()])[:300]


@contextmanager
def plain_messages() -> Iterator[None]:
    """For commands: warnings become one line each, and bad input ends the process with one."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda text, *_, **__: print(f"Warning: {text}", file=sys.stderr)
        try:
            yield
        except (InputError, OSError) as error:
            sys.exit(f"Error: {describe(error)}")
        except KeyboardInterrupt:
            sys.exit(130)
