"""A study over its editions: what changed, and how the earlier forecasts fared."""

from smokefit.history.changes import change_table
from smokefit.history.earlier import earlier_editions
from smokefit.history.scorecard import scorecard
