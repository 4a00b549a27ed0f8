"""Each rate that changes with the year, with its band."""

import numpy as np
import pandas as pd

from smokefit.fitting import Fit, band
from smokefit.models import ORDER, TIME, Expression, Model

_DRAWS = 500
_POINTS = 200
COLUMNS = ["fit", "name", "year", "estimate", "median", "low", "high"]


def changing_terms(model: Model) -> dict[str, Expression]:
    """What `vary` changes, and each definition that follows the calendar and no state."""
    clock = {TIME, *model.inputs} - {ORDER}
    return model.changing | {
        name: term
        for name, term in model.definitions.items()
        if term.names & clock and term.names <= {*clock, *model.inputs, *model.parameters}
    }


def rate_table(fit: Fit, end: float) -> pd.DataFrame:
    problem = fit.problem
    terms = changing_terms(problem.model)
    if not terms:
        return pd.DataFrame(columns=COLUMNS)
    times = np.linspace(0, end - problem.start, _POINTS)
    points = np.vstack(
        [fit.optimum.values, fit.draws.values[:: len(fit.draws.values) // _DRAWS, : problem.k]]
    )
    known = {name: x[:, None] for name, x in problem.named(points).items()}
    known |= problem.model.surroundings(times, problem.orders(points)[:, :1])
    tables = []
    for name, term in terms.items():
        values = np.broadcast_to(term.evaluate(known), (len(points), _POINTS))
        low, median, high = band(values[1:])
        columns = [fit.name, name, problem.start + times, values[0], median, low, high]
        tables.append(pd.DataFrame(dict(zip(COLUMNS, columns, strict=True))))
    return pd.concat(tables)
