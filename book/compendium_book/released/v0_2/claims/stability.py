"""What the paper concludes from Figures 4 and 5, and from its HDP-HMM's counts."""

import numpy as np
import pandas as pd

from compendium_book import paper
from compendium_book.released.v0_2.claims.rules import Claim, Evidence, Outcome, judge, ratio

N_STRETCHES = 3
RANDOM = "Random labels with the same cluster sizes, which pass if the sizes alone give the pattern"


def grid_of(cells: pd.DataFrame, method: str, statistic: str = "printed") -> pd.DataFrame:
    """Lay one statistic out with a row for each k, and a column for each setting."""
    grid = cells[cells["method"] == method].pivot(index="k", columns="setting", values=statistic)
    return grid.rename_axis(columns="β" if method == "mds" else "γ")


def step(grid: pd.DataFrame) -> float:
    """Return the mean change between neighbouring columns, as a share of their level."""
    before, after = grid.to_numpy()[:, :-1], grid.to_numpy()[:, 1:]
    if before.size == 0:
        return np.nan
    return float((np.abs(after - before) / np.maximum((after + before) / 2, 1e-12)).mean())


def late_share(by_k: pd.Series) -> float:
    """Return the share of the statistic's fall that comes after k = 10."""
    if 10 not in by_k.index[1:-1]:
        return np.nan
    return ratio(abs(by_k[10] - by_k.iloc[-1]), by_k.iloc[0] - by_k.iloc[-1])


def _settles_early(grid: pd.DataFrame, most: float) -> Outcome:
    value = late_share(grid.mean(axis=1))
    return Outcome(value, 0 <= value < most, 0 <= value < 2 * most)


def _flat_in_beta(grid: pd.DataFrame, most: float) -> Outcome:
    value = step(grid.loc[15:, 6:])
    return Outcome(value, value < most, value < 2 * most)


def _as_stable(shares: tuple[float, float], margin: float) -> Outcome:
    value = shares[0] - shares[1]
    return Outcome(value, value < margin, value < 2 * margin)


def _stays_unstable(grids: tuple[pd.DataFrame, pd.DataFrame], margin: float) -> Outcome:
    value = ratio(*(step(grid.loc[15:]) for grid in grids))
    return Outcome(value, value > 1 + margin, value > 1)


def _hardly_moves(spread: float, most: float) -> Outcome:
    return Outcome(spread, spread < most, spread < 5 * most)


IN_K = Claim(
    "mds_in_k",
    "MDS is stable for large k: most of its instability lies at k ≤ 10.",
    "Section 4.3",
    "stated",
    "It reads this from Figure 4.",
    "{} of the statistic's fall comes after k = 10",
    "{:.0%}",
    "It holds under 20%. Partly means a smaller majority before: under 40%.",
    RANDOM,
    _settles_early,
    0.2,
)
IN_BETA = Claim(
    "mds_in_beta",
    "For k ≥ 15, MDS is stable once β > 5.",
    "Section 4.3",
    "stated",
    "It reads this from Figure 4.",
    "The mean step between neighbouring β is {}",
    "{:.1%}",
    "It holds under 5%. Partly means under 10%.",
    RANDOM,
    _flat_in_beta,
    0.05,
)
DTW = Claim(
    "dtw_stability",
    "With respect to k, DTW on HDP-HMM segments is about as stable as MDS, or more so.",
    "Section 4.3",
    "stated",
    "It reads this from Figure 5.",
    "The share of its fall that comes after k = 10, less that of MDS, is {}",
    "{:+.2f}",
    "It holds under 0.1. Partly means somewhat less stable: under 0.2.",
    RANDOM,
    _as_stable,
    0.1,
)
TRANSFER = Claim(
    "transfer",
    "Transferred primitives are less stable, and stay so as k grows.",
    "Section 4.3",
    "stated",
    "It reads this from Figure 5.",
    "For k ≥ 15, their mean step between neighbouring γ is {} times that of DTW",
    "{:.1f}",
    "It holds over 1.5. Partly means less stable by less: over 1.",
    RANDOM,
    _stays_unstable,
    0.5,
)
GAMMA = Claim(
    "gamma",
    "The HDP-HMM's number of interactions hardly depends on γ.",
    "Section 4.1",
    "inferred",
    "Its counts run from {least:,} to {most:,}, a range of 0.6%.".format(**paper.HDPHMM_COUNTS),
    "The counts have a range of {} of their mean",
    "{:.1%}",
    "It holds under 1%. Partly means a small effect: under 5%.",
    "Varying the sampler's resolution in place of γ",
    _hardly_moves,
    0.01,
)


def about_stability(cells: pd.DataFrame, repeats: pd.DataFrame) -> pd.DataFrame:
    """Judge the printed statistic. ``repeats`` holds some cells of MDS under several seeds."""
    trials, controls = (_trials(cells, repeats, name) for name in ("printed", "printed_random"))
    seeds, gammas = repeats["seed"].nunique(), len(trials[2])
    over = [f"over {seeds} seeds" if seeds > 1 else "at one seed"] * 2
    over += [f"over the chains of {gammas} values of γ", "over separate stretches of the γ grid"]
    return judge(
        (claim, Evidence({"": own}, {"": control}, words))
        for claim, own, control, words in zip(
            (IN_K, IN_BETA, DTW, TRANSFER), trials, controls, over, strict=True
        )
    )


def _trials(cells: pd.DataFrame, repeats: pd.DataFrame, statistic: str) -> list[list]:
    by_seed = [grid_of(part, "mds", statistic) for _, part in repeats.groupby("seed")]
    mds, dtw, transfer = (grid_of(cells, name, statistic) for name in ("mds", "dtw", "transfer"))
    shares = [(late_share(dtw[gamma]), late_share(mds.mean(axis=1))) for gamma in dtw]
    stretches = np.array_split(dtw.columns, np.clip(dtw.shape[1] // 2, 1, N_STRETCHES))
    return [by_seed, by_seed, shares, [(transfer[part], dtw[part]) for part in stretches]]


def about_counts(by_gamma: pd.Series, by_seed: pd.Series, by_resolution: pd.Series) -> pd.DataFrame:
    """Judge whether the HDP-HMM's number of interactions ignores gamma."""
    own, noise, control = (
        np.ptp(counts) / counts.mean() if len(counts) > 1 else np.nan
        for counts in (by_gamma, by_seed, by_resolution)
    )
    trials = [own] if np.isnan(noise) else [max(own - noise, 0.0), own + noise]
    over = (
        "at one seed"
        if np.isnan(noise)
        else f"which is {own:.1%} at one seed, give or take the range between seeds"
    )
    return judge([(GAMMA, Evidence({"": trials}, {"": [control]}, over))])
