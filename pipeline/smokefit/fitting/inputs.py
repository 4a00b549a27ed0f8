"""What fits are made from."""

from dataclasses import dataclass, field

import pandas as pd

from smokefit.cautions import Caution
from smokefit.fitting.settings import FitSettings
from smokefit.models import Model


@dataclass(frozen=True, eq=False)
class Inputs:
    """The model as it was given, with its covariates; the rows; and what reading them left."""

    model: Model
    rows: pd.DataFrame
    settings: FitSettings
    cautions: tuple[Caution, ...] = ()
    notes: tuple[str, ...] = ()
    checksums: dict[str, str] = field(default_factory=dict)  # of the files that were read
    published: pd.DataFrame = field(default_factory=pd.DataFrame)  # the publisher's projections

    @property
    def region(self) -> str:
        return " and ".join(self.rows["region"].unique())

    @property
    def sex(self) -> str:
        """A model with groups may have rows of several."""
        return " and ".join(self.rows["sex"].unique())
