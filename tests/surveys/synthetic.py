"""Made-up respondents in GATS's layout. Nobody answered these questions."""

import numpy as np
import pandas as pd


def gats_respondents(people=3000):
    # Arithmetic in place of a random generator, whose stream may change between NumPy versions.
    person = np.arange(people)

    def draw(salt, of=person):
        return ((of + salt) ** 2 * 7919 + of * salt * 104729) % 10007 / 10007

    stratum = person % 6
    cluster = (draw(1) * (4 + stratum)).astype(int)  # numbered afresh in each stratum
    sex = 1 + (draw(2) < np.where(cluster == 0, 0, 0.55))  # some clusters hold no women
    risk = np.where(sex == 1, 0.35, 0.1) * (0.5 + draw(3, stratum * 20 + cluster))
    b01 = np.select([draw(4) < 0.02, draw(5) < 0.7 * risk, draw(5) < risk], [9, 1, 2], 3)
    e01 = 1 + (draw(6) * 4).astype(int)
    return pd.DataFrame(
        {
            "gatsweight": np.round(200 + 900 * draw(7) + 300 * stratum, 2),
            "gatscluster": cluster + 1,
            "gatsstrata": stratum + 1,
            "state": np.where(stratum < 2, "Assam", "Kerala"),
            "A01": sex,
            "B01": b01,
            "B03": np.where(b01 == 3, np.where(draw(8) < 0.15, 1, 3), np.nan),
            "E01": e01,
            "E03": np.where(e01 == 3, np.nan, 1 + (draw(9) * 5).astype(int)),
        }
    )
