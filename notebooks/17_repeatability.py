# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A test of stability that works
#
# To learn whether a clustering is stable, fit it again with something changed, and see how far it moves.
# This chapter gives you one function that does so, checks it on simulated sets whose answer is known, and
# applies it to the paper's five methods. The function is ours. The idea of measuring the move by the
# [Wasserstein distance](transport.ipynb) is from the paper's abstract, whose two claims we judge at the end.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
beta = 10
gamma_grid = "2..19"
n_init = 10
swap = False
separation_weight = 1.0
seed = 0
n_repeats = 40

# %%
import numpy as np
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions, align, simulate
from compendium import InteractionClustering, procrustes_mean, repeatability
from compendium import dtw_features, mds, pairwise_distances
from compendium_book import cached, fitting, options, verdicts

given = options(globals())
how = {"n_repeats": n_repeats // 2, "random_state": seed}

# %% tags=["remove-input"]
from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## The test
#
# `repeatability` cuts the traffic into ten blocks of time, and deals them into two halves and a small
# common part. It fits the first half, and then fits again with another **seed** and order, on the other half of the
# **traffic**, or with any change that you name. Every fit includes the common part. It reports two
# measures of the move:
#
# - the **adjusted Rand index** (ARI) of the two labellings of the common part, which is 1 if they agree;
# - the **Wasserstein distance** between the two sets of weighted primitives, in metres.
#
# Neither means much alone, so there are two yardsticks. One is what the two halves of the same traffic
# get. The other is what **unrelated** clusterings get, whose primitives are members drawn at random. Their
# ARI is well above 0, since any two partitions into compact regions overlap.
#
# ## A known answer
#
# We simulate six well-separated manoeuvres in random order. The rival is a cloud: one Gaussian with the
# same mean and covariance, and so with no clusters. A good test must call the first more stable.


# %%
def simulated(name, number):
    rng = np.random.default_rng((seed, number, name == "second cloud"))
    planted = simulate(120, int(rng.integers(2**31)), variation=0.1, n_points=11)[0]
    if name == "planted":
        return rng.permutation(planted)
    flat = align(planted, procrustes_mean(planted)).reshape(len(planted), -1)
    mixtures = rng.normal(size=(len(flat), len(flat))) / np.sqrt(len(flat))
    return (flat.mean(axis=0) + mixtures @ (flat - flat.mean(axis=0))).reshape(
        planted.shape
    )


def try_on(name, count):
    model = InteractionClustering(6, "kmeans", n_init=3)
    tables = [
        repeatability(model, simulated(name, n), n_repeats=1, random_state=seed + n)
        for n in range(count)
    ]
    return pd.concat(table.assign(repeat=n) for n, table in enumerate(tables))


names = ["planted", "cloud", "second cloud"]
known = {name: cached(try_on)(name, how["n_repeats"]) for name in names}


# %% tags=["remove-input"]
def dots(moves, measure):
    """Give a panel to each thing varied, and a line to each thing fitted."""
    panels = {}
    for varied in ("seed", "traffic"):
        rows = {
            name: table[table["varied"] == varied].set_index("repeat")
            for name, table in moves.items()
        }
        lines = {name: table[measure] for name, table in rows.items()}
        unrelated = next(iter(rows.values()))[f"{measure}_unrelated"]
        panels[TITLES[varied]] = pd.DataFrame(lines | {"Unrelated": unrelated})
    return panels


def median(table, varied, measure):
    return table.loc[table["varied"] == varied, measure].median()


TITLES = {"seed": "Another seed", "traffic": "The other half of the traffic"}
ARI = "Adjusted Rand index. Higher is more stable."
MOVE = "Wasserstein distance between the primitives (m). Lower is more stable."
shown = {"Planted clusters": known["planted"], "Cloud": known["cloud"]}
page.figure(
    figures.ranges(dots(shown, "ari"), ARI),
    "repeatability_simulated",
    """Figure T1: The test on simulated sets, with our k-means at k = 6. A dot is one set, and the
    black bar is their median. The unrelated clusterings are of the planted sets.""",
    pd.concat(known, names=["set"]).droplevel(1),
)
(planted, cloud), (planted_move, cloud_move) = (
    [median(table, "traffic", measure) for table in shown.values()]
    for measure in ("ari", "wasserstein")
)
page.say(f"""On another sample, the planted clusters come back with an ARI of {planted:.2f}, and those of
    the cloud with {cloud:.2f}. Their primitives move {planted_move:.1f} m and {cloud_move:.1f} m. The
    planted ones move although their clusters are the same, because the shares differ between samples, and
    a little mass must then travel the whole way between two clusters.""")

# %% [markdown]
# ## The paper's five methods
#
# We also change MDS's dimension $\beta$ to half its value, and the HDP-HMM's $\gamma$ from the least
# of its grid to the greatest. As in [Figure 5](stability.ipynb#three-methods-side-by-side), DTW clusters
# those segments. To compare methods, we put each baseline in the place of MDS. To save time, the fits share
# the embedding and the DTW features of the whole sample, unless $\beta$ or $\gamma$ changes.

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)
shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}

methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}
models = {m: InteractionClustering(k, m, beta=beta, **settings) for m in methods}
changes = {
    "beta": {"beta": max(beta // 2, 1)},
    "again": {"precomputed": shared["mds"]},
    "coefficients": {"method": "coefficients"},
    "dtw": {"method": "dtw", "precomputed": shared["dtw"]},
}
size = max(min(1000, len(X) // 2), 10 * k)

moves = {}
if len(X) >= 2 * size and fitting([2 * k], D[:size, :size]) == [2 * k]:
    for method, model in models.items():
        more, work = changes if method == "mds" else None, shared.get(method)
        moves[method] = cached(repeatability)(
            model, X, more, size=size, precomputed=work, **how
        )
    few = sample_encounters(encounters, max(size // 4, 20), seed)
    least, greatest = (
        cached(extract_interactions)(
            few, "hdphmm", gamma=gamma, random_state=seed + more, **given.sampler
        )
        for more, gamma in enumerate([gamma_grid[0], gamma_grid[-1]])
    )
    by_gamma = cached(repeatability)(
        models["dtw"],
        least,
        {"gamma": greatest},
        size=size,
        precomputed=cached(dtw_features)(least).features,
        **how,
    )

# %% tags=["remove-input"]
table = pd.DataFrame(columns=["method", *known["cloud"]])
if not moves:
    page.say(
        "**This run's data is too small** to be cut in halves and fitted again."
    )
    page.save({"repeatability.csv": table})
else:
    tables = [rows.assign(method=method) for method, rows in moves.items()]
    tables.append(by_gamma.query("varied == 'gamma'").assign(method="dtw"))
    table = pd.concat(tables, ignore_index=True)[table.columns]
    table = table[table["varied"].isin(["seed", "traffic", "beta", "gamma"])]
    page.figure(
        figures.ranges(dots(page.titled(moves), "ari"), ARI),
        "repeatability",
        f"""Figure T2: How well each method's clusters come back, on the {page.name_of(data)} data at
        k = {k}. A dot is one repeat, whose fits have at most {size:,} interactions and the best of
        {n_init} starts.""",
        table,
    )
    halves = (
        table.query("varied == 'traffic'")
        .groupby("method")
        .median(numeric_only=True)
    )
    seeds = table.query("varied == 'seed'").groupby("method")["ari"].median()
    best = halves["ari"].idxmax()
    page.say(f"""Under another seed, the methods' median ARI is {seeds.min():.2f} to {seeds.max():.2f}. On
        the other half of the traffic it is {halves["ari"].min():.2f} to {halves["ari"].max():.2f}, and is
        highest for {page.NAMES[best]}. Unrelated clusterings get {halves["ari_unrelated"]["mds"]:.2f}.
        Larger fits than these would move less.""")
    page.figure(
        figures.ranges(dots(page.titled(moves), "wasserstein"), MOVE),
        "repeatability_wasserstein",
        "Figure T3: How far each method's primitives move, in the repeats of Figure T2.",
    )
    farthest, least_moved = (
        halves["wasserstein"].idxmax(),
        halves["wasserstein"].idxmin(),
    )
    page.say(f"""On the other half of the traffic, the primitives move from
        {halves["wasserstein"][least_moved]:.1f} m ({page.NAMES[least_moved]}) to
        {halves["wasserstein"][farthest]:.1f} m ({page.NAMES[farthest]}), and unrelated ones lie
        {halves["wasserstein_unrelated"]["mds"]:.1f} m apart. The two measures
        {"agree" if best == least_moved else "**disagree**"} on which method is the most stable. They can
        disagree because a baseline picks its primitives without regard to the Procrustes distance, so they
        may move while its clusters stay.""")
    tuned = {
        f"MDS: β from {beta} to {changes['beta']['beta']}": (moves["mds"], "beta"),
        "MDS: another seed": (moves["mds"], "seed"),
        f"DTW: γ from {gamma_grid[0]} to {gamma_grid[-1]}": (by_gamma, "gamma"),
        "DTW: another seed, same segments": (by_gamma, "seed"),
        "DTW: the other half of those segments": (by_gamma, "traffic"),
    }
    measures = {"ari": "ARI", "wasserstein": "Wasserstein (m)"}
    rows = {
        change: {name: median(*case, measure) for measure, name in measures.items()}
        for change, case in tuned.items()
    }
    page.table(
        pd.DataFrame(rows).T.rename_axis("Change"),
        """Table T1: The median move under a change of β and of γ, beside its yardsticks. Another γ
        also means another chain of the sampler.""",
    )

# %% [markdown]
# ## The abstract's claims
#
# The abstract speaks of stability under tuning parameters. Our verdict varies the seed and the sample, since
# only for those do we know the right answer. "Other traffic" is the other half of the same recording. The
# [report](report.ipynb#how-a-claim-is-judged) gives the rule.

# %%
everything = pd.concat(known | moves, names=["fitted"]).droplevel(1)
everything = everything.set_index("varied", append=True)
repeats = dict(iter(everything.groupby("repeat")))
findings = {"claims": verdicts.judge("distances", repeats), "moves": everything}

# %% tags=["remove-input"]
page.verdicts(findings["claims"])
