"""The comparison as it is printed at the end of a run."""

import textwrap
from pathlib import Path

from smokefit.workflow.storage import read_json, read_table

_SHOWN = {"order": "θ", "n": "n", "k": "k", "rmse": "RMSE", "r2": "R²", "aicc": "AICc"}
_DIGITS = {"order": 3, "n": 0, "k": 0, "rmse": 2, "r2": 3, "aicc": 1}


def print_results(results: Path, folders: list[str]) -> None:
    for folder in (results / name for name in folders):
        if not (folder / "summary.json").exists():
            continue
        summary = read_json(folder / "summary.json")
        fanned = "counts" in summary
        judged = not fanned or summary.get("pooled")
        answer = f": memory {summary['memory']}; verdict {summary['verdict']}" if judged else ""
        print(f"\n{summary['study']}{answer}")
        if not fanned:
            table = read_table(folder / "comparison.csv").set_index("fit").dropna(subset="rmse")
            formats = {_SHOWN[x]: f"{{:.{digits}f}}".format for x, digits in _DIGITS.items()}
            shown = table[list(_SHOWN)].rename(columns=_SHOWN).rename_axis(None)
            print(
                textwrap.indent(shown.to_string(formatters=formats, na_rep="-", col_space=7), "  ")
            )
        lines = [summary["memory_reason"], summary["reasons"][0]]
        lines += ["NOT CONVERGED."] * (not summary["converged"])
        for line in [*lines, *(f"Warning: {x}" for x in summary.get("major_warnings", []))]:
            print(textwrap.fill(line, 98, initial_indent="  ", subsequent_indent="    "))
        print(f"  Report: {folder / 'report.html'}")
    for title, page in [("The papers", "reproduction/index.html"), ("All results", "index.html")]:
        if (results / page).exists():
            print(f"\n{title}: {results / page}")
