# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A test of stability that works
#
# To learn whether a clustering is stable, fit it again with something changed, and see how far it moves.
# This chapter gives you one function that does so, checks it on simulated sets whose answer is known, and
# applies it to the paper's five methods. The function is ours. The idea of measuring the move by the
# [Wasserstein distance](07_transport.py) is from the paper's abstract, whose two claims we judge at the end.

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
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions, simulate
from compendium import InteractionClustering, repeatability
from compendium import dtw_features, mds, pairwise_distances
from compendium_book import cached, fitting, options, page
from compendium_book.experiments import moves

given = options(globals())
page.banner(given)

# %% [markdown]
# ## The test
#
# `repeatability` cuts the traffic into ten blocks of time, and deals them into two halves and a small
# common part. It fits the first half, and then fits again with another **seed** and order, on the other half of the
# **traffic**, or with any change that you name. Every fit includes the common part. Here it is on six
# simulated manoeuvres that lie well apart:

# %%
example, _ = simulate(120, seed, variation=0.1, n_points=11)
model = InteractionClustering(6, "kmeans")
tried = repeatability(model, example, n_repeats=1).set_index("varied")
tried[["ari", "wasserstein", "primitives_moved", "shares_moved"]].round(2)

# %% [markdown]
# It measures the move in four ways.
#
# - `ari`, the **adjusted Rand index**, compares the two labellings of the common part. It is 1 if they agree.
# - `wasserstein` is the **Wasserstein distance** between the two sets of weighted primitives, in metres.
# - That distance mixes two things, which the last two columns keep apart. `primitives_moved` matches the primitives
#   one to one, and gives their mean distance. `shares_moved` is the share of the mass that changes cluster.
#
# None means much alone, so there are two yardsticks. One is what the two halves of the same traffic
# get. The other is what **unrelated** clusterings get, whose primitives are members drawn at random. Their
# ARI is well above 0, since any two partitions into compact regions overlap.
#
# ## A known answer
#
# We simulate those six manoeuvres again and again, in random order, so that their shares differ between the
# halves. The rival is a cloud: one Gaussian with the same mean and covariance, and so with no clusters. A good
# test must call the first more stable.

# %%
known = moves.on_simulated(n_repeats // 2, seed)


# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures


def dots(tables, measure):
    """Give a panel to each thing varied, and a line to each thing fitted."""
    panels = {}
    for varied in ("seed", "traffic"):
        rows = {
            name: table[table["varied"] == varied].set_index("repeat")
            for name, table in tables.items()
        }
        lines = {name: table[measure] for name, table in rows.items()}
        unrelated = next(iter(rows.values()))[f"{measure}_unrelated"]
        panels[TITLES[varied]] = pd.DataFrame(lines | {"Unrelated": unrelated})
    return panels


def median(table, varied, measure):
    return table.loc[table["varied"] == varied, measure].median()


TITLES = {"seed": "Another seed", "traffic": "The other half of the traffic"}
ARI = "Adjusted Rand index. Higher is more stable."
MOVE = "Wasserstein distance of order 2 between the primitives (m). Lower is more stable."
if not known:
    page.not_repeated()
else:
    shown = {"Planted clusters": known["planted"], "Cloud": known["cloud"]}
    page.figure(
        figures.ranges(dots(shown, "ari"), ARI),
        "repeatability_simulated",
        """Figure T1: The test on simulated sets, with our k-means at k = 6. A dot is one set, and the
        black bar is their median. The unrelated clusterings are of the planted sets.""",
        pd.concat(known, names=["set"]).droplevel(1),
    )
    measures = {
        "ari": "ARI",
        "primitives_moved": "Primitives move (m)",
        "shares_moved": "Share that moves",
        "wasserstein": "Wasserstein, order 2 (m)",
        "wasserstein_1": "Wasserstein, order 1 (m)",
    }
    typical = pd.DataFrame(
        {
            name: {m: median(table, "traffic", m) for m in measures}
            for name, table in shown.items()
        }
    )
    page.table(
        typical.T.rename(columns=measures).rename_axis("Set"),
        "Table T1: How far the clusters of a simulated set move on another sample, in the median repeat.",
    )
    planted = typical["Planted clusters"]
    page.say(f"""The planted primitives move {planted["primitives_moved"]:.2f} m, and yet the Wasserstein
        distance of order 2 is {planted["wasserstein"]:.1f} m. The rest comes from the weights. By chance,
        {planted["shares_moved"]:.0%} of the mass is in another cluster in the other half, and must travel the
        whole way there. If a share $s$ travels $L$ metres, the distance of order 2 is $L \\sqrt s$, and that of
        order 1 only $L s$. So order 1, which the paper allows as well, is far less troubled by that noise:
        it gives {planted["wasserstein_1"]:.1f} m.""")

# %% [markdown]
# ## The paper's five methods
#
# We also change MDS's dimension $\beta$ to half its value, and the HDP-HMM's $\gamma$ from the least
# of its grid to the greatest. As in [Figure 5](08_stability.py#Three-methods-side-by-side), DTW clusters
# those segments. To compare methods, we put each baseline in the place of MDS. To save time, the fits share
# the embedding and the DTW features of the whole sample, unless $\beta$ or $\gamma$ changes. `moves.refit`
# is `repeatability` with every order and kind of primitive taken from the same fits.

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
size = max(min(1000, len(X) // 2), 10 * k)
how = {"n_repeats": n_repeats // 2, "random_state": seed, "size": size}
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}

moved, by_gamma = {}, None
among = pairwise_distances(X[:size], separation_weight=separation_weight)
if known and len(X) >= 2 * size and fitting([2 * k], among) == [2 * k]:
    D = pairwise_distances(X, separation_weight=separation_weight)
    work = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
    changes = {
        "beta": {"beta": max(beta // 2, 1)},
        "again": {"precomputed": work["mds"]},
        "coefficients": {"method": "coefficients"},
        "dtw": {"method": "dtw", "precomputed": work["dtw"]},
    }
    for method in ["mds", "geometric1", "geometric2", "coefficients", "dtw"]:
        model = InteractionClustering(k, method, beta=beta, **settings)
        more = changes if method == "mds" else None
        moved[method] = cached(moves.refit)(
            model, X, more, precomputed=work.get(method), **how
        )
    few = sample_encounters(encounters, max(size // 4, 20), seed)
    by_gamma = moves.over_gamma(model, few, gamma_grid, given.sampler, how)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
table = pd.DataFrame(columns=["method", "repeat", "varied", "ari", "wasserstein"])
if not moved:
    page.not_repeated({"repeatability.csv": table})
else:
    tables = [rows.assign(method=method) for method, rows in moved.items()]
    tables.append(by_gamma.query("varied == 'gamma'").assign(method="dtw"))
    table = pd.concat(tables, ignore_index=True)[["method", *moved["mds"]]]
    table = table[table["varied"].isin(["seed", "traffic", "beta", "gamma"])]
    page.figure(
        figures.ranges(dots(page.titled(moved), "ari"), ARI),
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
        highest for {page.NAMES[best]}. Unrelated clusterings get {halves["ari_unrelated"]["mds"]:.2f}.""")
    page.figure(
        figures.ranges(dots(page.titled(moved), "wasserstein"), MOVE),
        "repeatability_wasserstein",
        "Figure T3: How far each method's primitives move, in the repeats of Figure T2.",
    )
    farthest, least_moved = (
        halves["wasserstein"].idxmax(),
        halves["wasserstein"].idxmin(),
    )
    page.say(f"""On the other half of the traffic, the distance of order 2 is from
        {halves["wasserstein"][least_moved]:.1f} m ({page.NAMES[least_moved]}) to
        {halves["wasserstein"][farthest]:.1f} m ({page.NAMES[farthest]}), and unrelated ones lie
        {halves["wasserstein_unrelated"]["mds"]:.1f} m apart. The two measures
        {"agree" if best == least_moved else "**disagree**"} on which method is the most stable. They can
        disagree because a baseline picks its primitives without regard to the Procrustes distance, so they
        may move while its clusters stay.""")
    tuned = {
        f"MDS: β from {beta} to {changes['beta']['beta']}": (moved["mds"], "beta"),
        "MDS: another seed": (moved["mds"], "seed"),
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
        """Table T2: The median move under a change of β and of γ, beside its yardsticks. Another γ
        also means another chain of the sampler.""",
    )

# %% [markdown]
# ## Can it tell two methods apart?
#
# To say that two methods differ, their primitives must lie farther apart than **either** moves by itself on
# other traffic. Much depends on what stands for a cluster. MDS and both baselines take one member, the one
# nearest to the middle of their own features. For a baseline that can be any shape, and another one next time.
# The cluster's Procrustes mean has no such luck in it.

# %%
everything = moves.stacked(known | moved)
judged = moves.judge_readings(everything)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if not moved:
    page.not_repeated()
else:
    distances = {
        "From MDS to coefficients": ("mds", "coefficients"),
        "From MDS to DTW": ("mds", "dtw"),
        "MDS, between halves": ("mds", "traffic"),
        "Coefficients, between halves": ("coefficients", "traffic"),
        "DTW, between halves": ("dtw", "traffic"),
        "Control: MDS, another seed": ("mds", "again"),
    }
    medians = everything.groupby(["fitted", "varied"])[
        list(moves.READINGS)
    ].median()
    medians = medians.loc[list(distances.values())].set_axis(list(distances))
    headings = [
        "Means, order 1",
        "Means, order 2",
        "Members, order 1",
        "Members, order 2",
    ]
    page.table(
        medians.set_axis(headings, axis=1).rename_axis("Distance"),
        "Table T3: The Wasserstein distance between methods, beside each one's own noise, in metres.",
        {"between_methods.csv": everything.loc[list(moved)]},
        "{:.1f}".format,
    )

# %% [markdown]
# ## The abstract's claims
#
# The abstract speaks of stability under tuning parameters. Our verdict varies the seed and the sample, since
# only for those do we know the right answer. "Other traffic" is the other half of the same recording. The
# [report](01_report.py#How-a-claim-is-judged) gives the rule.
#
# There are four ways to take the distance, and the verdicts use **order 1, between the clusters' means**. The
# claims are that the distance *can* do these things, and the paper defines it for every order. It also defines
# a primitive as a mean, and it was our choice to let one member stand for a baseline's cluster. A failure that
# comes from such a choice should not count against it. We chose after seeing all four, so here they are.

# %%
findings = {
    "claims": moves.claims_of(judged),
    "readings": judged,
    "moves": everything,
}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
counts = pd.concat(judged, names=["order", "centre"])
counts = counts[["short", "verdict", "passed", "repeats", "control_passed"]]
cells = {
    moves.in_words(reading).capitalize(): {
        row.short: f"{row.verdict} ({row.passed} of {row.repeats})"
        for row in claims.itertuples()
    }
    for reading, claims in judged.items()
}
page.table(
    pd.DataFrame(cells).T.rename_axis("Reading"),
    "Table T4: Both verdicts under each reading, with the repeats that pass.",
    {"wasserstein_readings.csv": counts},
)
page.verdicts(findings["claims"])
