"""What the paper concludes from Figures 4 and 5, and from its HDP-HMM's counts.

A repeat's result has a row for each method and k. ``printed`` is the paper's statistic, and
``step`` its change to the next β or γ as a share of its level. ``ari_setting``, ``ari_seed`` and
``ari_k`` say how well the clusters agree with those of that next setting, of another seed, and of
the previous k. Each claim must pass on the statistic, as the paper reads it, and on the clusters.
"""

import numpy as np
import pandas as pd

from compendium_book.verdicts.rules import Claim, Outcome, ratio, replacing

RANDOM = "Random labels in its place, which know nothing of the real clusters or of their sizes"
CLEAR = 0.05  # A difference in the adjusted Rand index that we take for real.


def _late_share(cells: pd.DataFrame) -> float:
    """Return the share of the statistic's fall that comes after k = 10."""
    by_k = cells["printed"]
    if 10 not in by_k.index[1:-1]:
        return np.nan
    return ratio(abs(by_k[10] - by_k.iloc[-1]), by_k.iloc[0] - by_k.iloc[-1])


def _settles_early(cells: pd.DataFrame, most: float) -> Outcome:
    """The statistic of MDS has done nearly all its falling by k = 10, and its clusters settle."""
    own = cells.loc["mds"]
    share = _late_share(own)
    late, early = own["ari_k"].loc[15:].mean(), own["ari_k"].loc[:10].mean()
    by_statistic = 0 <= share < most
    by_clusters = late > early + CLEAR
    return Outcome((share, late, early), by_statistic and by_clusters, by_statistic)


def _flat_in_beta(cells: pd.DataFrame, most: float) -> Outcome:
    """At large k, the next β hardly moves the statistic, and moves the clusters as a seed does."""
    step, by_beta, by_seed = cells.loc["mds"].loc[15:, ["step", "ari_setting", "ari_seed"]].mean()
    by_statistic = step < most
    by_clusters = by_beta > max(by_seed - CLEAR, 0.5)
    return Outcome((step, by_beta, by_seed), by_statistic and by_clusters, by_statistic)


def _as_stable(cells: pd.DataFrame, margin: float) -> Outcome:
    """DTW's statistic settles no later than that of MDS, and its clusters change no more with k."""
    later = _late_share(cells.loc["dtw"]) - _late_share(cells.loc["mds"])
    dtw, mds = cells["ari_k"].unstack("method")[["dtw", "mds"]].dropna().mean()
    by_statistic = later < margin
    by_clusters = dtw > mds - CLEAR
    return Outcome((later, dtw, mds), by_statistic and by_clusters, by_statistic)


def _stays_unstable(cells: pd.DataFrame, margin: float) -> Outcome:
    """At large k, the next γ moves the transferred primitives' results more than DTW's own."""
    transfer, dtw = (cells.loc[method].loc[15:].mean() for method in ("transfer", "dtw"))
    steps, agreement = ratio(transfer["step"], dtw["step"]), transfer["ari_setting"]
    by_statistic = steps > 1 + margin
    by_clusters = agreement < dtw["ari_setting"] - CLEAR
    values = steps, agreement, dtw["ari_setting"]
    return Outcome(values, by_statistic and by_clusters, by_statistic)


def _hardly_moves(counts: dict[str, pd.Series], most: float) -> Outcome:
    """The counts of segments over γ have a range that is small beside their mean."""
    found = counts["gamma"]
    value = ratio(np.ptp(found), found.mean()) if len(found) > 1 else np.nan
    return Outcome((value,), value < most, value < 2.5 * most)


CLAIMS = (
    Claim(
        "mds_in_k",
        "MDS is stable for large k",
        "MDS is stable for large k: most of its instability lies at k ≤ 10.",
        "Section 4.3",
        "stated",
        "It reads this from Figure 4.",
        "{:.0%} of the statistic's fall comes after k = 10. The clusters of neighbouring k have "
        "an adjusted Rand index (ARI) of {:z.2f} for k ≥ 15, and of {:z.2f} for k ≤ 10.",
        "A repeat passes if the share is under 20%, and the first ARI is 0.05 above the second. "
        "The weaker test asks only the former.",
        RANDOM,
        _settles_early,
        0.2,
        replacing("mds", "random"),
    ),
    Claim(
        "mds_in_beta",
        "At large k, the dimension of MDS hardly matters",
        "For k ≥ 15, MDS is stable once β > 5.",
        "Section 4.3",
        "stated",
        "It reads this from Figure 4.",
        "The statistic's step between neighbouring β is {:.1%}. Their clusters have an ARI of "
        "{:z.2f}, where those of two seeds have {:z.2f}.",
        "A repeat passes if the step is under 5%, and the first ARI is over 0.5 and at most 0.05 "
        "below the second. The weaker test asks only the former.",
        RANDOM,
        _flat_in_beta,
        0.05,
        replacing("mds", "random"),
    ),
    Claim(
        "dtw_stability",
        "DTW is as stable in k as MDS",
        "With respect to k, DTW on HDP-HMM segments is about as stable as MDS, or more so.",
        "Section 4.3",
        "stated",
        "It reads this from Figure 5.",
        "The share of its statistic's fall that comes after k = 10, less that of MDS, is {:+.2f}. "
        "The clusters of neighbouring k have an ARI of {:z.2f} for DTW, and of {:z.2f} for MDS.",
        "A repeat passes if the difference is under 0.1, and DTW's ARI is at most 0.05 below that "
        "of MDS. The weaker test asks only the former.",
        RANDOM,
        _as_stable,
        0.1,
        replacing("dtw", "random"),
    ),
    Claim(
        "transfer",
        "Transferred primitives are less stable",
        "Transferred primitives are less stable, and stay so as k grows.",
        "Section 4.3",
        "stated",
        "It reads this from Figure 5.",
        "For k ≥ 15, their statistic's step between neighbouring γ is {:.1f} times that of DTW. "
        "Their clusters at those two γ have an ARI of {:z.2f}, and DTW's of {:z.2f}.",
        "A repeat passes if the ratio is over 1.5, and their ARI is 0.05 below DTW's. The weaker "
        "test asks only the former.",
        "MDS over β in their place, which the paper calls stable",
        _stays_unstable,
        0.5,
        replacing("transfer", "mds"),
    ),
)
ABOUT_COUNTS = (
    Claim(
        "gamma",
        "γ hardly changes the number of segments",
        "The HDP-HMM's number of interactions hardly depends on γ.",
        "Section 4.1",
        "inferred",
        "Its counts run from 8,779 to 8,829, a range of 0.6%.",
        "The counts have a range of {:.1%} of their mean, which includes the sampler's noise.",
        "A repeat passes under 2%. The weaker test is under 5%.",
        "Varying the sampler's resolution in place of γ",
        _hardly_moves,
        0.02,
        lambda counts: {"gamma": counts["resolution"]},
    ),
)
