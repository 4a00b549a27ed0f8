"""The stages of a study, from its rows to its report. Each reads files and writes others."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.stages.candidates import choose_models
    from smokefit.stages.exporting import export, study_of
    from smokefit.stages.index import write_index
    from smokefit.stages.ingest import Reader
    from smokefit.stages.parts import failure_reason
    from smokefit.stages.running import run_stage
    from smokefit.stages.selection import Ingested, Series, choose_series, slug
    from smokefit.stages.settings import STAGES, StageSettings, files_of, index_files, stage_keys
else:
    __getattr__ = on_first_use(__name__)
