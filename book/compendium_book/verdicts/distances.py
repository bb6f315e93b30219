"""The abstract's two claims for its distances.

A repeat's result holds its rows of ``repeatability``, by what was fitted and what was varied.
"""

from collections import defaultdict

import numpy as np
import pandas as pd

from compendium_book.verdicts.quality import BASELINES, OWN
from compendium_book.verdicts.rules import Claim, Outcome, replacing

GEOMETRIC = OWN[1:]
OTHERS = GEOMETRIC + BASELINES


def _tells_stable_from_unstable(moves: pd.DataFrame, most: float) -> Outcome:
    """Planted clusters move under ``most`` times as far as a cloud does, by seed and by sample."""
    planted, cloud = (moves["wasserstein"][name] for name in ("planted", "cloud"))
    by_seed = planted["seed"] < most * cloud["seed"]
    by_traffic = planted["traffic"] < most * cloud["traffic"]
    values = planted["seed"], cloud["seed"], planted["traffic"], cloud["traffic"]
    return Outcome(values, by_seed and by_traffic, by_seed)


def _tells_methods_apart(moves: pd.DataFrame, margin: float) -> Outcome:
    """Each other method lies apart from MDS, and from its own labels shuffled."""
    to = defaultdict(lambda: np.nan, moves["wasserstein"].to_dict())

    def is_apart(distance: float, *methods: str) -> bool:
        """Hold a distance against how far either of two methods moves by itself."""
        noise = [to[method, varied] for method in methods for varied in ("seed", "traffic")]
        return bool(distance > (1 + margin) * np.max(noise))

    told = [
        is_apart(to["mds", other], "mds", other)
        and is_apart(to[other, "shuffled"], other, "random")
        for other in OTHERS
    ]
    apart = [np.min([to["mds", other] for other in two]) for two in (BASELINES, GEOMETRIC)]
    values = *apart, to["mds", "traffic"], to["random", "traffic"]
    return Outcome(values, all(told), any(told))


def _with_shuffled_rivals(moves: pd.DataFrame) -> pd.DataFrame:
    """Put shuffled labels, with their own noise, in the place of each other method."""
    to = moves["wasserstein"].to_dict()
    for other in OTHERS:
        to["mds", other] = to.get(("mds", "random"), np.nan)
        for varied in ("seed", "traffic", "shuffled"):
            to[other, varied] = to.get(("random", varied), np.nan)
    return pd.Series(to).to_frame("wasserstein")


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
        "The primitives of MDS lie {:.1f} m from those of the nearer baseline, and {:.1f} m from "
        "those of the nearer geometric method. On other traffic they move {:.1f} m, and those of "
        "shuffled labels {:.1f} m.",
        "Two results are apart if their distance is over 1.25 times as large as either moves by "
        "itself, under another seed and on other traffic. A repeat passes if each of the other "
        "four methods is apart from MDS, and from its own labels shuffled. The weaker test asks "
        "that of one.",
        "Shuffled labels in the place of the other four methods",
        _tells_methods_apart,
        0.25,
        _with_shuffled_rivals,
    ),
)
