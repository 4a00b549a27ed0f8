"""Weighted prevalence and its 95% interval under a stratified cluster design.

The variance is the Taylor linearisation of a ratio, with clusters taken as drawn with replacement.
A subgroup is a domain of the whole design, so clusters with none of its members still count.
"""

import numpy as np
import pandas as pd
from scipy.special import expit, logit, stdtrit


class Design:
    def __init__(self, weights: np.ndarray, strata: pd.Series, clusters: pd.Series) -> None:
        self.weights = weights
        stratum = pd.factorize(strata)[0].astype(np.int64)
        cluster = pd.factorize(clusters)[0]
        # Cluster numbers may start again in each stratum.
        span = cluster.max() + 1
        self.cluster, pairs = pd.factorize(stratum * span + cluster)
        self.stratum_of_cluster = pairs // span
        self.clusters_in_stratum = np.bincount(self.stratum_of_cluster)

    def prevalence(self, answers: np.ndarray, members: np.ndarray) -> tuple[float, float, float]:
        """The share of 1s among the `answers` at the positions `members`, and its interval."""
        weights, answers = self.weights[members], answers[members]
        share = float(weights @ answers / weights.sum())
        clusters, within = np.unique(self.cluster[members], return_inverse=True)
        totals = np.bincount(within, weights * (answers - share)) / weights.sum()
        strata, within = np.unique(self.stratum_of_cluster[clusters], return_inverse=True)
        sums, squares = np.bincount(within, totals), np.bincount(within, totals**2)
        sizes = self.clusters_in_stratum[strata]
        # A stratum's only cluster is compared with the overall mean, which errs on the wide side.
        spread = np.where(
            sizes > 1, (sizes * squares - sums**2) / np.maximum(sizes - 1, 1), squares
        )
        freedom = len(clusters) - len(strata)
        if freedom < 1 or answers.min() == answers.max():
            return share, np.nan, np.nan
        reach = stdtrit(freedom, 0.975) * np.sqrt(max(spread.sum(), 0)) / (share * (1 - share))
        return share, float(expit(logit(share) - reach)), float(expit(logit(share) + reach))
