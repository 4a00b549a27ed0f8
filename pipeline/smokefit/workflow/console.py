"""The comparison as it is printed at the end of a run."""

import textwrap
from functools import partial
from pathlib import Path

from smokefit.digits import rounded
from smokefit.results import Kind, Summary, read_history, read_json, read_table

_SHOWN = {"order": "θ", "n": "n", "k": "k", "rmse": "RMSE", "r2": "R²", "aicc": "AICc"}
_DIGITS = {"order": 3, "n": 0, "k": 0, "rmse": 2, "r2": 3, "aicc": 1}


def print_results(results: Path, folders: list[str]) -> None:
    for folder in (results / name for name in folders):
        if not (folder / "summary.json").exists():
            continue
        about = Summary.from_json(read_json(folder / "summary.json"))
        print(f"\n{about.study}")
        print_lines([about.headline] if about.headline else [])
        if about.kind in (Kind.SERIES, Kind.MODELS):
            print(textwrap.indent(_table(folder, about.kind is Kind.MODELS), "  "))
        lines = _on_memory(about)
        if not about.converged:
            lines.append("NOT CONVERGED.")
        print_lines([*lines, *(f"Warning: {x.text}" for x in about.major_cautions)])
        history = read_history(folder)
        if history.previous:
            print(f"  Edition {about.edition}, against edition {history.previous}:")
            print_changes(history.lines, history.surprises, indent=4)
        print_lines(history.passed_over)
        print(f"  Report: {folder / 'report.html'}")
    for title, page in [("The papers", "reproduction/index.html"), ("All results", "index.html")]:
        if (results / page).exists():
            print(f"\n{title}: {results / page}")


def _table(folder: Path, of_models: bool) -> str:
    table = read_table(folder / "comparison.csv").dropna(subset="rmse")
    if of_models:
        table = table[table["fit"] != "logit-line"]
    names = table["model"] + ", " + table["fit"] if of_models else table["fit"]
    formats = {_SHOWN[x]: partial(rounded, least=digits) for x, digits in _DIGITS.items()}
    shown = table[list(_SHOWN)].rename(columns=_SHOWN).set_axis(names.tolist())
    return shown.to_string(formatters=formats, na_rep="-", col_space=7)


def _on_memory(about: Summary) -> list[str]:
    if about.kind is Kind.MODELS:
        failed = [x.text for x in about.cautions if x.code == "not-fitted"]
        return [*failed, about.best_model_reason, about.memory_reason]
    if about.kind is Kind.REGIONS:
        return [about.memory_reason, about.reasons[0]]
    if not about.testable:
        return [about.memory_reason]
    return [
        f"Memory: {about.memory}. {about.memory_reason}",
        f"Integer or fractional: {about.verdict}. {about.reasons[0]}",
    ]


def print_changes(lines: list[str], surprises: list[str], indent: int = 2) -> None:
    print_lines([*lines, *(f"Outside the forecast. {x}" for x in surprises)], indent)


def print_lines(lines: list[str], indent: int = 2) -> None:
    for line in lines:
        print(
            textwrap.indent(textwrap.fill(line, 98 - indent, subsequent_indent="  "), indent * " ")
        )
