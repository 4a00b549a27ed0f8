"""Five published papers: their settings and claims as data, recomputed and set on a page."""

from smokefit.papers.page import write_papers
