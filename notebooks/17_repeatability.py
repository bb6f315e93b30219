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
from compendium_book import cached, fitting, options, own, page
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
# None means much alone, so there are three yardsticks. One is the row `traffic`, which is what two halves
# of the same recording get. The other two are further columns of the result.

# %%
tried.filter(regex="unrelated|shuffled").T.round(2)

# %% [markdown]
# **Unrelated** clusterings have primitives that are members drawn at random. Their ARI is well above 0,
# since any two partitions into compact regions overlap. **Shuffled** labels are the model's own, dealt
# out again at random. Their ARI is about 0, and yet their primitives can move very little, because the
# mean of every random group lies near the mean of all. So a small Wasserstein distance shows stability
# only if the ARI is high too.
#
# ## A known answer
#
# We simulate those six manoeuvres again and again, in random order, so that their shares differ between
# the halves. The rival is a cloud: one Gaussian with the same mean and covariance, and so with no
# clusters. A good test must call the first more stable.

# %%
known = moves.on_simulated(n_repeats // 2, seed)
on_simulated = moves.medians(known)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures

ARI = "Adjusted Rand index. Higher is more stable."
if not known:
    page.not_repeated()
else:
    sets = {"planted": "Planted clusters", "cloud": "Cloud"}
    page.figure(
        figures.ranges(
            figures.by_change({sets[name]: known[name] for name in sets}, "ari"),
            ARI,
        ),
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
    shown = on_simulated.xs("traffic", level="varied").loc[
        list(sets), list(measures)
    ]
    page.table(
        shown.rename(index=sets, columns=measures).rename_axis("Set"),
        "Table T1: How far the clusters of a simulated set move on another sample, in the median repeat.",
    )

# %% [markdown]
# Primitives can stay where they are while the distance between them is large. The rest comes from the
# weights. By chance, some of the mass is in another cluster in the other half, and must travel the whole
# way there. If a share $s$ travels $L$ metres, the distance of order 2 is $L \sqrt s$, and that of order
# 1 only $L s$. So order 1, which the paper allows as well, is far less troubled by that noise.
#
# In the default run the planted clusters come back exactly, and their primitives hardly move. Yet at
# order 2 they seem almost as unstable as the cloud. Order 1 keeps the two well apart.
#
# ## The paper's five methods
#
# Now for real traffic. As a sixth method we add labels that are shuffled into equal groups.
# `moves.side_by_side` runs `repeatability` for each model on the same halves, so that we can compare them
# too. We also change MDS's dimension $\beta$ to half its value. To save time, the fits share the whole
# sample's DTW features, and its embedding at each $\beta$.

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
size = max(min(1000, len(X) // 2), 10 * k)
metric = {"separation_weight": separation_weight}
how = {"n_repeats": n_repeats // 2, "random_state": seed, "size": size, **metric}

settings = {"n_init": n_init, "swap": swap, **metric}
methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
models = {m: InteractionClustering(k, m, beta=beta, **settings) for m in methods}
models["random"] = own.RandomLabels(k)
halved = max(beta // 2, 1)

moved = {}
among = pairwise_distances(X[:size], **metric)
if known and len(X) >= 2 * size and fitting([2 * k], among) == [2 * k]:
    D = pairwise_distances(X, **metric)
    work = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
    changes = {"beta": {"precomputed": cached(mds)(D, halved)}}
    moved = moves.side_by_side(models, X, work, changes, **how)

typical = moves.medians(moved)
on_halves = typical.query("varied == 'traffic'").droplevel("varied")
on_halves.filter(["ari", "wasserstein", "wasserstein_shuffled"]).round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if not moved:
    page.not_repeated()
else:
    page.figure(
        figures.ranges(figures.by_change(page.titled(moved), "ari"), ARI),
        "repeatability",
        f"""Figure T2: How well each method's clusters come back, on the {page.name_of(data)} data at
        k = {k}. A dot is one repeat, whose fits have at most {size:,} interactions and the best of
        {n_init} starts. The numbers are in the file of Table T2.""",
    )
    page.figure(
        figures.ranges(
            figures.by_change(page.titled(moved), "wasserstein"),
            "Wasserstein distance of order 2 between the primitives (m)",
        ),
        "repeatability_wasserstein",
        """Figure T3: How far each method's primitives move, in the repeats of Figure T2. Those of
        shuffled labels are the clusters' means.""",
    )

# %% [markdown]
# The table above Figure T2 has the medians for the other half of the traffic. The ARI and the Wasserstein
# distance need not agree on which
# method is the most stable. A baseline picks its primitives without regard to the Procrustes distance, so
# they may move while its clusters stay. And shuffled labels keep their primitives, with no clusters at
# all.
#
# In the default run another seed changes little, and other traffic a good deal. By the ARI, the baselines
# come back best and shuffled labels not at all. By the Wasserstein distance, the baselines move most and
# **shuffled labels would be the most stable of all**. That is the fault which we find in [the paper's own
# statistic](08_stability.py#What-a-flat-region-proves).
#
# So rank methods by their ARI, and read a Wasserstein distance only beside that of shuffled labels.
#
# ### Another setting
#
# The paper's interest is in tuning parameters. We have changed $\beta$ already, and now change the
# HDP-HMM's $\gamma$ from the least of its grid to the greatest. As in Figure 5, DTW clusters those
# segments.

# %%
by_gamma = {}
if moved:
    few = sample_encounters(encounters, max(size // 4, 20), seed)
    by_gamma["dtw"] = moves.over_gamma(
        models["dtw"], few, gamma_grid, given.sampler, how
    )
on_segments = moves.medians(by_gamma)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
table = pd.DataFrame(columns=["method", "repeat", "varied", "ari", "wasserstein"])
if not moved:
    page.not_repeated({"repeatability.csv": table})
else:
    tables = [rows.assign(method=method) for method, rows in moved.items()]
    tables.append(by_gamma["dtw"].query("varied == 'gamma'").assign(method="dtw"))
    table = pd.concat(tables, ignore_index=True)[["method", *moved["mds"]]]
    shown = {
        f"MDS: β from {beta} to {halved}": typical.loc["mds", "beta"],
        "MDS: another seed": typical.loc["mds", "seed"],
        f"DTW: γ from {gamma_grid[0]} to {gamma_grid[-1]}": on_segments.loc[
            "dtw", "gamma"
        ],
        "DTW: another seed, same segments": on_segments.loc["dtw", "seed"],
        "DTW: the other half of those segments": on_segments.loc["dtw", "traffic"],
    }
    measures = {"ari": "ARI", "wasserstein": "Wasserstein (m)"}
    page.table(
        pd.DataFrame(shown)
        .T[list(measures)]
        .rename(columns=measures)
        .rename_axis("Change"),
        """Table T2: The median move under a change of β and of γ, beside its yardsticks. Another γ
        also means another chain of the sampler.""",
        {
            "repeatability.csv": table[
                table["varied"].isin(["seed", "traffic", "beta", "gamma"])
            ]
        },
    )

# %% [markdown]
# Every change includes a new seed, so a setting matters only if it moves the clusters more than a seed
# does.
#
# In the default run neither does by much. Both matter far less than which half of the traffic is fitted.
#
# ## Can it tell two methods apart?
#
# To say that two methods differ, their primitives must lie farther apart than **either** moves by itself
# on other traffic. Much depends on what stands for a cluster. MDS and both baselines take one member, the
# one nearest to the middle of their own features. For a baseline that can be any shape, and another one
# next time. The cluster's Procrustes mean has no such luck in it, but it has the fault that we just saw:
# the less a method's labels say, the nearer its means lie to the mean of all, and the less they move. So
# we also ask how far each baseline lies from its own labels shuffled.

# %%
everything = moves.stacked(known | moved)
distances = {
    "From MDS to the first geometric": ("mds", "geometric1"),
    "From MDS to the second geometric": ("mds", "geometric2"),
    "From MDS to coefficients": ("mds", "coefficients"),
    "From MDS to DTW": ("mds", "dtw"),
    "From MDS to shuffled labels": ("mds", "random"),
    "From coefficients to shuffled labels": ("coefficients", "shuffled"),
    "From DTW to shuffled labels": ("dtw", "shuffled"),
    "MDS, between halves": ("mds", "traffic"),
    "Coefficients, between halves": ("coefficients", "traffic"),
    "DTW, between halves": ("dtw", "traffic"),
    "Shuffled labels, between halves": ("random", "traffic"),
}
between = typical.reindex(distances.values(), columns=list(moves.READINGS))

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if not moved:
    page.not_repeated()
else:
    headings = [
        "Means, order 1",
        "Means, order 2",
        "Members, order 1",
        "Members, order 2",
    ]
    page.table(
        between.set_axis(list(distances))
        .set_axis(headings, axis=1)
        .rename_axis("Distance"),
        """Table T3: The Wasserstein distance between methods, beside each one's own noise, in metres.
        Shuffled labels have their means as primitives in every column.""",
        {"between_methods.csv": everything.loc[list(moved)]},
        "{:.1f}".format,
    )

# %% [markdown]
# In the default run, between means, the distance **tells MDS from the baselines, but not from the two
# geometric methods**. Those lie no farther from MDS than it moves by itself. The baselines' means are
# steady, but that is little to their credit, as they lie nearer to shuffled labels than to MDS. Between
# members, the baselines move about as far as they lie from MDS, and nothing can be told.
#
# ## The abstract's claims
#
# The abstract speaks of stability under tuning parameters. Our verdict varies the seed and the sample,
# since only for those do we know the right answer. "Other traffic" is the other half of the same
# recording. The [report](01_report.py#How-a-claim-is-judged) gives the rule.
#
# There are four ways to take the distance, and the verdicts use **order 1, between the clusters' means**.
# The claims are that the distance *can* do these things, and the paper defines it for every order. It
# also defines a primitive as a mean, and it was our choice to let one member stand for a baseline's
# cluster. A failure that comes from such a choice should not count against it. We chose after seeing all
# four, so here they are.

# %%
judged = moves.judge_readings(everything)
findings = {  # What the report takes from this chapter.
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
