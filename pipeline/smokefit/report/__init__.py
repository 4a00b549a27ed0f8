"""Reports: a document is written once, and rendered as a web page, a PDF and LaTeX tables."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.report.annotation import annotated
    from smokefit.report.changes.sentences import change_lines, surprises, tally
    from smokefit.report.document import (
        Answer,
        Block,
        Cell,
        Derivative,
        Document,
        Equations,
        Figure,
        Heading,
        Number,
        Paragraph,
        References,
        Table,
        Warnings,
    )
    from smokefit.report.dynamics.analysis_text import describe_model
    from smokefit.report.dynamics.control import draw_control, draw_feedback
    from smokefit.report.dynamics.control_text import feedback_text, optimum_text
    from smokefit.report.dynamics.gallery import PICTURES, check_axes, write_gallery
    from smokefit.report.dynamics.method import method
    from smokefit.report.dynamics.trajectories import draw_starts
    from smokefit.report.html import write_html
    from smokefit.report.models import models_figure, write_models
    from smokefit.report.numbers import DASH
    from smokefit.report.overview import write_index, write_regions
    from smokefit.report.overview.regions import memory_tally
    from smokefit.report.pool import pool_figure
    from smokefit.report.study import overview_figure, write_study
else:
    __getattr__ = on_first_use(__name__)
