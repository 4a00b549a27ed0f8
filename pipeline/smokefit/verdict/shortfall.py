"""How many surveys a test for memory would take, where there are too few."""

import math

from smokefit.digits import spelt
from smokefit.fitting import FEWEST_YEARS, calendar_years
from smokefit.verdict.findings import Findings


def shortfall(findings: Findings) -> str:
    """The rule counts figures and calendar years. A further survey is taken to add a year, and a
    figure for each indicator."""
    data = findings.data
    rows = data[~data.modelled]
    years, each = calendar_years(rows.year), len(findings.fits.data.indicators)
    if findings.fits.is_pool:  # whose regions make up the figures, but not the years
        have, noun, by_figures = years, "survey round", 0
    else:
        have, noun = len(set(zip(rows.year, rows.source, strict=True))), "survey"
        by_figures = math.ceil((findings.points_needed - len(rows)) / each)
    needed = spelt(have + max(by_figures, FEWEST_YEARS - years))
    if by_figures > 0 and _frees_more(findings):
        needed = f"at least {needed}"
    if not have:
        return (
            "The figures are modelled estimates, which cannot be used to test for memory; it "
            f"would take {needed} {noun}s."
        )
    counted = spelt(have, noun).capitalize()
    if years < min(have, FEWEST_YEARS):
        counted += f" from only {spelt(years, 'calendar year')}"
        needed += f", from {spelt(FEWEST_YEARS)} different years"
    if by_figures > 0 and each > 1:
        needed += ", if each new one measures every indicator"
    aside = " Modelled estimates do not count." if data.modelled.any() else ""
    verb = "are" if have > 1 else "is"
    return f"{counted} {verb} too few to test for memory; it would take {needed}.{aside}"


def _frees_more(findings: Findings) -> bool:
    """Whether further rows could free further quantities, each of which takes a figure."""
    inputs, data = findings.fits.inputs, findings.data
    file = inputs.model.file
    if inputs.settings.free is not None:
        return False
    return bool(file.free_short) if file.free else len(data) <= 2 or bool(data.modelled.any())
