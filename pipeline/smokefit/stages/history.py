"""The report stage's look back: changes.csv, scorecard.csv and what they say."""

from dataclasses import asdict, replace

import pandas as pd

from smokefit import report
from smokefit.history import change_table, earlier_editions, scorecard
from smokefit.results import History, Results, table_path, write_json, write_table, write_tables
from smokefit.stages.work import Work


def with_history(work: Work, present: Results) -> Results:
    """Only a whole study has editions. They are read after its own numbers are final."""
    if not work.editions:
        return present
    changes: dict[int, pd.DataFrame] = {}

    def read(number: int, edition: Results) -> pd.DataFrame:
        scored = scorecard(number, edition, present)
        if not changes:  # against the latest that can be used
            changes[number] = change_table(edition, present)
        return scored

    cards, passed_over = earlier_editions(work.editions, present, read)
    history, tables = History(passed_over=passed_over), {}
    for number, table in changes.items():
        scored = pd.concat([x for x in reversed(cards.values()) if len(x)] or [cards[number]])
        history = replace(
            history,
            previous=number,
            has_report=(work.editions / f"editions/{number}/report.html").is_file(),
            lines=[*report.change_lines(table, present), *report.tally(cards[number])],
            brief=report.change_lines(table, present, brief=True),
            surprises=report.surprises(scored, table),
        )
        tables = {"changes": table} | ({"scorecard": scored} if len(scored) else {})
        write_table(table_path(work.out, "changes"), table)
        write_tables(work.out, {"scorecard": scored})
    if history != History():
        write_json(work.out / "details/changes.json", asdict(history))
    return replace(present, tables={**present.tables, **tables}, history=history)
