"""JSON files of earlier formats, as the current one has them."""

from typing import Any

from smokefit.cautions import SEVERITIES

# Format 2 had no codes, so its warnings can be told apart by their words alone.
_CODES = {
    "worse than a straight line": "misfit",
    "further from the data than a flat line": "misfit",
    "posterior did not converge": "unconverged",
    "The `target` has no effect": "unused-projection-setting",
    "in the scenario": "unused-projection-setting",
}
_UNTESTABLE = ("There are too few points", "The figures are modelled", "Only ")


def migrated(content: dict[str, Any], version: int) -> dict[str, Any]:
    for migrate in [_from_format_1, _from_format_2][version - 1 :]:
        content = migrate(content)
    return content


def _from_format_1(content: dict[str, Any]) -> dict[str, Any]:
    """It had no rivals, so only an integer verdict answers whether memory is needed."""
    if "verdict" in content:
        plain = content["verdict"] == "integer"
        content |= {"memory": "not needed" if plain else "undetermined", "best_rival": None}
        content["memory_reason"] = "These results were made without memory's ordinary rivals."
        content["parting_year"] = None
    if "fits" in content:
        content |= {"rivals": {}, "major_warnings": []}
    return content


def _from_format_2(content: dict[str, Any]) -> dict[str, Any]:
    if "warnings" in content:
        major = content.get("major_warnings", [])
        content["warning_codes"] = [_code(text, text in major) for text in content["warnings"]]
    if "reasons" in content:
        design = any(text.startswith("θ shows most") for text in content["reasons"][1:2])
        content["deciding_reasons"] = 2 if design else 1
        content["testable"] = not any(x.startswith(_UNTESTABLE) for x in content["reasons"][:1])
    if "verdict" in content and content["verdict"] != "not fitted":
        content["kind"] = _kind(content)
    for pool in content.get("pools", {}).values():
        _from_format_2(pool)
    return content


def _code(text: str, major: bool) -> str:
    known = (code for words, code in _CODES.items() if words in text)
    return next(
        (x for x in known if (SEVERITIES[x] == "major") == major),
        "other-major" if major else "other",
    )


def _kind(summary: dict[str, Any]) -> str:
    if "counts" in summary:
        return "pool" if "pools" in summary else "regions"
    if "alike" in summary:
        return "pool-fit"
    return "pool-member" if "pool" in summary else "series"
