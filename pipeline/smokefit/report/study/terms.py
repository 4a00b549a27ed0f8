"""Each technical term that a report uses, explained once."""

import re
from collections.abc import Iterator, Sequence

from smokefit.report.document import Answer, Block, Bullets, Figure, Paragraph, Table, Terms
from smokefit.report.symbols import Letters

# The term, the pattern of its uses, and its meaning.
_TERMS = [
    (
        "Order θ.",
        "θ",
        "How far the past affects the present rate of change. At θ = 1, the integer or ordinary "
        "model, it has no effect. A θ below 1 is a fractional model, with memory: it describes "
        "the shape of a curve, and identifies no mechanism.",
    ),
    (
        "Dimension τ.",
        "τ",
        "A fractal-fractional model's second exponent, which stretches time.",
    ),
    (
        "Rival.",
        "rival",
        "An ordinary model that can also fall fast and then slowly, as one with memory does.",
    ),
    (
        "Least squares, k, RMSE, R².",
        "RMSE",
        "Least squares finds the curve closest to the data, by fitting k quantities. RMSE is its "
        "typical miss in percentage points, and R² the share of the variation that it explains. "
        "Neither decides anything, as a larger k always fits at least as closely.",
    ),
    (
        "Standard error of an estimate.",
        "Standard error",
        "How far a least-squares estimate would typically move if the surveys were repeated, with "
        "errors that are independent of one another.",
    ),
    (
        "AICc.",
        "AICc",
        "The misfit plus a penalty for k, taking errors as independent. Lower is better.",
    ),
    (
        "Prior, posterior.",
        "[Pp]osterior|[Pp]rior",
        "The plausible values of a quantity before the data, and after them.",
    ),
    (
        "Bayes factor.",
        "Bayes factor",
        "How many times likelier the data are under one model than another; a bare number is "
        "against the ordinary model. After ± stands the error that comes from sampling.",
    ),
    (
        "Profile likelihood, p.",
        "[Pp]rofile",
        "How well each θ can fit, with all else adjusted; and the chance of so large a gain over "
        "θ = 1 if there were no memory.",
    ),
    (
        "Held-out error, CRPS, coverage.",
        "[Hh]eld-out",
        "Scores for predicting years that were hidden from the fit: the mean miss; a miss that "
        "also counts a band too wide or too narrow (both in points, lower is better); and the "
        "share of figures inside their 95% intervals.",
    ),
    (
        "Logit.",
        "[Ll]ogit",
        "A scale for shares on which a straight line never leaves 0 to 100%.",
    ),
    (
        "Reference definition, offset.",
        "reference definition",
        "The definition of the surveys after the last change of method, and outside any group "
        "declared to differ; and the estimated gap from it to another.",
    ),
    (
        "Discrepancy.",
        "[Dd]iscrepancy",
        "The slow drift of prevalence away from the equations, with its size and its range in "
        "years.",
    ),
    (
        "R₀.",
        "R₀",
        "The reproduction number: how many smokers one smoker gives rise to where nobody else "
        "smokes.",
    ),
    (
        "R-hat, ESS.",
        "R-hat",
        "Whether groups of the sampler's walkers, all from one run, agree (1 is perfect); and how "
        "many independent draws they are worth.",
    ),
]


# A pool is not fitted by least squares.
_POOLED = {
    "RMSE": (
        "RMSE, R².",
        "RMSE",
        "A fitted curve's typical miss in percentage points, and the share of the variation that "
        "it explains. Neither decides anything, as a freer model always fits at least as closely.",
    ),
}


def terms(blocks: Sequence[Block], letters: Letters, pooled: bool) -> Terms:
    known = [_POOLED.get(term[1], term) for term in _TERMS] if pooled else _TERMS
    text = " ".join(part for block in blocks for part in _texts(block))
    return Terms([(term, meaning) for term, use, meaning in letters(known) if re.search(use, text)])


def _texts(block: Block) -> Iterator[str]:
    match block:
        case Paragraph():
            yield block.text
        case Answer():
            yield from [block.headline, *block.details]
        case Bullets():
            yield from block.items
        case Figure():
            yield block.caption
        case Table():
            yield from [block.caption, block.note, *block.columns]
            yield from (row[0] for row in block.rows if isinstance(row[0], str))
