"""From a config to Snakemake: what the Snakefile asks of it, and `smokefit run`."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.workflow.console import print_changes
    from smokefit.workflow.progress import AboveBar, under_bar
    from smokefit.workflow.run import run_snakemake
    from smokefit.workflow.starter import init_folder, quick_config
    from smokefit.workflow.startup import collect_less_garbage, compiling_ahead, prepare_job
else:
    __getattr__ = on_first_use(__name__)
