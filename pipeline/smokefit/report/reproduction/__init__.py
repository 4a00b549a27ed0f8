"""The page that sets five papers' results beside ours."""

from smokefit.report.reproduction.page import write_reproduction

__all__ = ["write_reproduction"]
