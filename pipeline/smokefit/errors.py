"""The one error that is shown to users as a message, without a traceback."""

from collections.abc import Iterable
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
    return f"Known: {', '.join(names[:20]) or 'none'}{more}."
