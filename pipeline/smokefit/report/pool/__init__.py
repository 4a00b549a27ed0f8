"""The report of a pooled study."""

from smokefit.report.pool.multiples import pool_figure
