"""The pipeline's steps as plain functions, for scripts and notebooks."""

from smokefit.notebook.stages import compare, fit, plot, project, sample, write_report
