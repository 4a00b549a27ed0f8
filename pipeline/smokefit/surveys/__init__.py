"""Survey files and APIs in, one tidy table out."""

from typing import TYPE_CHECKING

from smokefit.lazy import on_first_use

if TYPE_CHECKING:
    from smokefit.surveys.advice import settings_in
    from smokefit.surveys.cautions import family
    from smokefit.surveys.client import Client
    from smokefit.surveys.covariates import read_covariate
    from smokefit.surveys.fetch import download
    from smokefit.surveys.reading import read_file, read_frame, read_matching, read_surveys
    from smokefit.surveys.selection import (
        Selection,
        matching,
        regions,
        select,
        spelt_alike,
        totals_in,
    )
    from smokefit.surveys.settings import DataFile, Filters, Sex
    from smokefit.surveys.succession import superseded_in
    from smokefit.surveys.tidy import Reading
    from smokefit.surveys.vocabulary.places import place_key
    from smokefit.surveys.vocabulary.words import SEXES, age_range, fold
else:
    __getattr__ = on_first_use(__name__)
