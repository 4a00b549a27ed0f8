"""The stages of a study, from its rows to its report. Each writes its files into a folder."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.stages.index import write_index
    from smokefit.stages.regions import collect_regions
    from smokefit.stages.selection import (
        Ingested,
        Reader,
        Series,
        choose_series,
        enough_surveyed_years,
        region_folder,
        slug,
    )
    from smokefit.stages.series import Work, fit_series, gather, write_report, write_results
else:
    __getattr__ = on_first_use(__name__)
