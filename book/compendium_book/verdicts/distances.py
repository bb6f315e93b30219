"""The abstract's two claims for its distances.

A repeat's result holds its rows of ``repeatability``, by what was fitted and what was varied.
"""

import pandas as pd

from compendium_book.verdicts.rules import Claim, Outcome, replacing


def _tells_stable_from_unstable(moves: pd.DataFrame, most: float) -> Outcome:
    planted, cloud = (moves["wasserstein"][name] for name in ("planted", "cloud"))
    seed, traffic = (planted[varied] - most * cloud[varied] for varied in ("seed", "traffic"))
    values = planted["seed"], cloud["seed"], planted["traffic"], cloud["traffic"]
    return Outcome(values, seed < 0 and traffic < 0, seed < 0)


def _tells_methods_apart(moves: pd.DataFrame, margin: float) -> Outcome:
    to = moves["wasserstein"].get("mds", pd.Series(dtype=float))
    to = to.reindex(["coefficients", "dtw", "seed", "traffic"])
    nearer = to[["coefficients", "dtw"]].min()
    values = nearer, to["seed"], to["traffic"]
    by_seed, by_traffic = nearer > (1 + margin) * to["seed"], nearer > (1 + margin) * to["traffic"]
    return Outcome(values, by_seed and by_traffic, by_seed)


def _the_same_method(moves: pd.DataFrame) -> pd.DataFrame:
    without = moves.drop(["coefficients", "dtw"], level="varied", errors="ignore")
    return without.rename({"again": "dtw"}, level="varied")


CLAIMS = (
    Claim(
        "assess_stability",
        "The distances can assess an algorithm's stability",
        "The Procrustes and Wasserstein distances can assess the stability of an algorithm.",
        "the abstract",
        "stated",
        "It proposes this, and tries only its statistic of Section 4.3. We try the Wasserstein "
        "distance on simulated sets, whose stability is known.",
        "Under another seed, the primitives of planted clusters move {:.1f} m, and those of a "
        "cloud with the same spread and no clusters {:.1f} m. On another sample, they move "
        "{:.1f} m and {:.1f} m.",
        "A repeat passes if the planted clusters move under half as far as the cloud, in both "
        "cases. The weaker test asks that only of the seed.",
        "A second cloud in the place of the planted clusters",
        _tells_stable_from_unstable,
        0.5,
        replacing("planted", "second cloud"),
    ),
    Claim(
        "compare_algorithms",
        "The distances can compare algorithms",
        "The Procrustes and Wasserstein distances can compare the results of different algorithms.",
        "the abstract",
        "stated",
        "It proposes this, and compares its methods by Table 1. We try the Wasserstein distance.",
        "The primitives of MDS lie {:.1f} m from those of the nearer baseline. They move {:.1f} m "
        "under another seed, and {:.1f} m on other traffic.",
        "A repeat passes if the first is over 1.25 times both of the others. The weaker test asks "
        "that only of the seed.",
        "MDS under a third seed in the place of the baselines",
        _tells_methods_apart,
        0.25,
        _the_same_method,
    ),
)
