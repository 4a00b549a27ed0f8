"""The config, the steps that Snakemake rules call, and results on disk."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.workflow.exporting import export, study_of
    from smokefit.workflow.ledger import publishing
    from smokefit.workflow.plan import papers_record
    from smokefit.workflow.run import run_snakemake
    from smokefit.workflow.starter import init_folder, quick_config
    from smokefit.workflow.startup import collect_less_garbage, compiling_ahead
else:
    __getattr__ = on_first_use(__name__)
