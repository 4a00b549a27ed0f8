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


def dhs_respondents(prefix, **answers):
    """400 people of equal weight, aged 15 to 54, who give each list of answers in turn."""
    person = np.arange(400)
    design = {"000": "KE8", "005": 1e6, "007": 2022, "012": 15 + person // 10}
    design |= {"021": person % 23, "022": 1}
    columns = {prefix + number: values for number, values in design.items()}
    return pd.DataFrame(columns | {name: np.resize(turn, 400) for name, turn in answers.items()})
