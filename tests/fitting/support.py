"""Small synthetic problems."""

import warnings

import pandas as pd

import smokefit
from benchmarks.synthetic import RELAXATION
from smokefit.fitting.settings import FitSettings
from smokefit.fitting.specification import specify
from smokefit.surveys.reading import read_frame


def tidy(**columns):
    frame = pd.DataFrame({"indicator": "current_smoking", "source": "synthetic"} | columns)
    return read_frame(frame).table


def problem(rows, operator="integer", model=RELAXATION, **settings):
    return specify(smokefit.load_model(model), rows, FitSettings(**settings), operator)


def fit(frame, model=RELAXATION, **settings):
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return smokefit.fit(model, frame, **settings)
