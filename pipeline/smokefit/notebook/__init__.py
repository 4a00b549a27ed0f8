"""The pipeline's steps as plain functions, for scripts and notebooks."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.notebook.solving import dated, solve
    from smokefit.notebook.stages import compare, fit, plot, project, sample, write_report
else:
    __getattr__ = on_first_use(__name__)
