"""The abstract's two claims for its distances.

A repeat's result holds its rows of ``repeatability``, by what was fitted and what was varied.
"""

import numpy as np
import pandas as pd

from compendium_book.verdicts.quality import BASELINES
from compendium_book.verdicts.rules import Claim, Outcome, replacing


def _tells_stable_from_unstable(moves: pd.DataFrame, most: float) -> Outcome:
    """Planted clusters move under ``most`` times as far as a cloud does, by seed and by sample."""
    planted, cloud = (moves["wasserstein"][name] for name in ("planted", "cloud"))
    by_seed = planted["seed"] < most * cloud["seed"]
    by_traffic = planted["traffic"] < most * cloud["traffic"]
    values = planted["seed"], cloud["seed"], planted["traffic"], cloud["traffic"]
    return Outcome(values, by_seed and by_traffic, by_seed)


def _tells_methods_apart(moves: pd.DataFrame, margin: float) -> Outcome:
    """Hold each baseline's distance from MDS against how far either of the two moves by itself."""
    to = moves["wasserstein"].to_dict()
    apart = np.array([to.get(("mds", baseline), np.nan) for baseline in BASELINES])

    def noise(varied: str) -> tuple[float, np.ndarray]:
        of_baselines = [to.get((baseline, varied), np.nan) for baseline in BASELINES]
        return to.get(("mds", varied), np.nan), np.array(of_baselines)

    def stands_out(varied: str) -> bool:
        return bool((apart > (1 + margin) * np.maximum(*noise(varied))).all())

    of_mds, of_baselines = noise("traffic")
    values = apart.min(), of_mds, of_baselines.max()
    return Outcome(values, stands_out("seed") and stands_out("traffic"), stands_out("seed"))


def _the_same_method(moves: pd.DataFrame) -> pd.DataFrame:
    """Put MDS under a third seed, with its own noise, in the place of each baseline."""
    to = moves["wasserstein"].to_dict()
    for baseline in BASELINES:
        to["mds", baseline] = to.get(("mds", "again"), np.nan)
        for varied in ("seed", "traffic"):
            to[baseline, varied] = to.get(("mds", varied), np.nan)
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
        "The primitives of MDS lie {:.1f} m from those of the nearer baseline. On other traffic "
        "they move {:.1f} m, and those of the less stable baseline {:.1f} m.",
        "A repeat passes if each baseline lies over 1.25 times as far from MDS as either of the "
        "two moves by itself, under another seed and on other traffic. The weaker test asks that "
        "only of the seed.",
        "MDS under a third seed in the place of the baselines",
        _tells_methods_apart,
        0.25,
        _the_same_method,
    ),
)
