# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How good are the clusters?
#
# This chapter recomputes the paper's main experiment (Section 4.2): Table 1, and Figures 1, 2, 3 and
# 6. You will see which methods make tight clusters, how much of that a trivial rule achieves too, and
# which of the paper's conclusions survive other traffic.
#
# A good cluster is tight, and far from the others. The Procrustes distance can measure both for
# *any* clustering, also one that was made without it.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
beta = 10
n_init = 10
swap = False
separation_weight = 1.0
seed = 0
n_seeds = 5
n_repeats = 40

# %%
import numpy as np
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, dtw_features, evaluate, mds
from compendium import measure_motion, pairwise_distances, plots
from compendium_book import cached, fitting, options, sweep, verdicts

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
recorded = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(recorded, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)

methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}
models = {}
for method in methods:
    model = InteractionClustering(k, method, seed, **settings)
    models[method] = cached(model.fit)(X, precomputed=shared.get(method))
labels = {method: model.labels_ for method, model in models.items()}

# %% tags=["remove-input"]
from compendium_book import figures, page, paper

page.banner(given)

# %% [markdown]
# ## Silhouettes
#
# Let $a$ be an interaction's mean distance to the rest of its cluster, and $b$ its mean distance to
# the nearest other cluster. Its silhouette is $(b - a) / \max(a, b)$. That is near 1 if it is well
# placed, and negative if it would fit better elsewhere.

# %%
metric = {"separation_weight": separation_weight, "precomputed": D}
figure1 = plots.silhouette(X, labels, **metric)

# %% tags=["remove-input"]
setting = (
    f"{len(X):,} interactions of the {page.name_of(data)} data in {k} clusters"
)
page.figure(
    page.titled(figure1),
    "figure1",
    f"""Figure 1: Silhouettes of the five methods. Each panel has {setting}, sorted within each
    cluster, under the Procrustes distance. The dashed line is the mean.""",
)
widths = {method: figure1.numbers[f"{method}_silhouette"] for method in methods}
misplaced = (
    f"{(values < 0).mean():.0%} ({page.NAMES[m]})" for m, values in widths.items()
)
tightest = max(widths, key=lambda method: widths[method].mean())
page.say(f"""The {page.NAMES[tightest]} method has the highest mean, {widths[tightest].mean():.2f}.
    Clusters with clear gaps between them would be near 1, and clusters that touch are near 0 at
    their borders. Colour to the left of zero is interactions that are nearer to another cluster
    than to their own. They are {page.listed(misplaced)}.""")

# %% [markdown]
# ## Within and between
#
# A cluster's **typical** interaction is the member with the least total squared distance to the
# others. *Within* is the mean squared distance to it from the members, and should be small.
# *Between* is that from all other interactions, and should be large. `evaluate` gives both.
#
# The *total* is the sum of squared distances to each interaction's **own** typical one. The paper's
# caption names [equation (8)](clustering.ipynb#flatten-the-space-first), which takes the **nearest**,
# but its printed totals [cannot be those](corrections.ipynb#table-1-disagrees-with-itself). So we show
# both, and judge by the first. As in the paper, the largest distance counts as 1.

# %%
quality = {method: evaluate(X, labels[method], **metric) for method in methods}
unit = (D.max() or 1) ** 2
to_nearest = {
    method: (D[clusters["typical"]].min(axis=0) ** 2).sum() / unit
    for method, clusters in quality.items()
}


# %% tags=["remove-input"]
def scaled(clusters):
    """Give a result of evaluate the paper's scale, and number its clusters from 1."""
    powers = {
        "within": 1,
        "within_variance": 2,
        "between": 1,
        "between_variance": 2,
    }
    columns = {name: clusters[name] / unit**power for name, power in powers.items()}
    return clusters[["size"]].assign(**columns).set_axis(clusters.index + 1)


def table1(by_method):
    rows = {}
    for method, clusters in by_method.items():
        table = scaled(clusters)
        rows[method] = {"total_within": table["size"] @ table["within"]} | {
            f"{which}_{side}{suffix}": table[side + suffix].iloc[position]
            for side in ("within", "between")
            for which, position in (("largest", 0), ("smallest", -1))
            for suffix in ("", "_variance")
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")


def as_tex(table):
    head, *body = (" & ".join(row) + r" \\" for row in [table, *table.to_numpy()])
    begin = rf"\begin{{tabular}}{{l{'r' * (table.shape[1] - 1)}}}"
    rule = r"\hline"
    return "\n".join([begin, rule, head, rule, *body, rule, r"\end{tabular}", ""])


ours = table1(quality).assign(total_nearest=to_nearest)
form = "with our swap" if swap else "as printed"
page.table(
    paper.printed(ours),
    f"""Table 1: Squared distances to the typical interactions. There are {setting}. Means are for
    the largest and the smallest cluster, with variances in brackets. The largest distance is
    {D.max():.1f} m. Each method has its best of {n_init} starts, and Algorithm 4 is {form}.""",
    {"table1.csv": ours, "table1.tex": as_tex(paper.printed(ours).reset_index())},
)
ranked = ours["total_within"].sort_values()
behind = (
    f"{total / (ranked.iloc[0] or 1):.2f} ({page.NAMES[method]})"
    for method, total in ranked.iloc[1:].items()
)
page.say(f"""In this sample the {page.NAMES[ranked.index[0]]} method has the lowest total, which is
    the best. The others are higher by factors of {page.listed(behind)}. The second column forgives
    a method for its labels, and judges only its choice of centres.""")
page.table(
    paper.printed(paper.TABLE1),
    """The paper's Table 1, quoted. It is for 5 clusters of other data with another largest distance,
    so compare ratios between rows, and not values.""",
    {"table1_paper.csv": paper.TABLE1},
)

# %% [markdown]
# The paper also defines these statistics about each cluster's **mean**. We take the Procrustes
# mean, which need not be a member.

# %%
about_means = {
    method: evaluate(X, labels[method], centre="mean", **metric)
    for method in methods
}

# %% tags=["remove-input"]
by_cluster = {
    (method, centre): scaled(found[method])
    for method in methods
    for centre, found in (("typical", quality), ("mean", about_means))
}
means = table1(about_means)
page.table(
    paper.printed(means),
    "Table Q1: The statistics of Table 1, about the cluster means.",
    {
        "table1_means.csv": means,
        "table1_clusters.csv": pd.concat(by_cluster, names=["method", "centre"]),
    },
)
saved = 1 - means["total_within"] / ours["total_within"]
page.say(f"""The totals are {saved.min():.0%} to {saved.max():.0%} below those of Table 1. That is the
    price of condition (C1), that a centre must be a member.""")

# %% [markdown]
# ## What Table 1 can show
#
# Three of the methods minimise the very distance by which all five are scored, so they should win.
# Two checks say what such a win is worth. One is a **trivial baseline**: $k$ equal bins of the mean
# gap between the two vehicles, which knows nothing of their motion. The other is an **outside
# criterion**: agreement with classes that a simple rule gives. A pair is *both standing*, *one
# standing*, or else *same direction*, *crossing* or *oncoming*. Agreement is adjusted mutual
# information (AMI), which is 1 for a perfect match and about 0 for chance.


# %%
def with_rivals(X, labels, seed):
    ranks = measure_motion(X)["gap"].rank(method="first")
    shuffled = np.random.default_rng(seed).permutation(labels["mds"])
    return labels | {"gap": pd.qcut(ranks, k, labels=False), "random": shuffled}


def scores_of(clusters):
    """Sum each method's clusters up."""
    sums = {"total_within": "sum", "total_nearest": "sum", "ami": "first"}
    return clusters.groupby("method", sort=False).agg(sums)


motion = measure_motion(X)
rivals = with_rivals(X, labels, seed)
context = scores_of(verdicts.measure(X, D, rivals, separation_weight))

# %% tags=["remove-input"]
page.table(
    page.titled(context).set_axis(
        ["Total within", "Total, nearest", "AMI with the rule"], axis=1
    ),
    """Table Q2: The totals beside a trivial baseline and an outside criterion. The classes are
    rule-labelled.""",
    {"table1_context.csv": context},
)
scores, by_gap = context["ami"][methods], context["total_within"]["gap"]
agreeing = f"""Of the five methods, the {page.NAMES[scores.idxmax()]} method agrees best with the
    rule, at {scores.max():.2f}."""
if motion["manoeuvre"].value_counts(normalize=True).max() >= 0.99:
    agreeing = "The rule puts nearly all of this data in one class, so it cannot judge the methods."
page.say(f"""The bins of the gap have {by_gap / context["total_within"]["mds"]:.2f} times the total of
    MDS. {agreeing} That is one sample of one kind of traffic, and
    [others follow](#three-kinds-of-traffic). In any case, Table 1 shows how well a method minimises the Procrustes distance. It cannot show that the
    clusters are manoeuvres. The rule is crude too, and looks at motion alone. A
    [later chapter](manoeuvres.ipynb#all-seven-methods) tries the metric on another unit.""")

# %% [markdown]
# ## What the clusters look like

# %%
figure2 = plots.typical(X, labels["mds"], **metric)
figure6 = plots.typical(X, labels, **metric)

# %% tags=["remove-input"]
page.figure(
    figure2,
    "figure2",
    f"""Figure 2: The three most typical interactions of each MDS cluster, one under another. Each
    panel has its own scale. {page.KEY} The paper turns each onto a diagonal, as the file of numbers
    does; here they lie level.""",
)
by_label = motion.groupby(labels["mds"])
page.say(f"""The clusters differ more in
    {"the gap between the vehicles than in how far they move" if np.ptp(by_label["gap"].mean()) > np.ptp(by_label["travel"].mean()) else "how far the vehicles move than in the gap between them"}.
    From the largest cluster down, the two are on average
    {page.listed(f"{gap:.0f}" for gap in by_label["gap"].mean())} m apart, and each moves
    {page.listed(f"{way:.0f}" for way in by_label["travel"].mean())} m.""")
page.figure(
    page.titled(figure6),
    "figure6",
    f"""Figure 6: The three most typical interactions of each cluster, for all five methods. Each
    panel has its cluster's size above it, and its own scale below. {page.KEY}""",
)
spread = {
    method: np.ptp(motion["gap"].groupby(labels[method]).mean())
    for method in methods
}
page.say(f"""The {page.NAMES[max(spread, key=spread.get)]} method sorts pairs most by how far apart they
    are, and the {page.NAMES[min(spread, key=spread.get)]} method least. Between a method's clusters,
    the mean gap varies by {page.listed(f"{v:.0f} m ({page.NAMES[m]})" for m, v in spread.items())}.
    A method with a narrow range sorts by something else, which its typical members, chosen by this
    metric, may not show.""")

# %% [markdown]
# ## The whole distribution
#
# A mean hides the shape. For a tight cluster, the members' distances to its centre peak near zero.
# For a distinct one, the paper expects the distances from *all* interactions to show that peak, and
# then a plateau.

# %%
figure3 = plots.centre_distances(
    X, {method: labels[method] for method in methods[1:4]}, **metric
)

# %% tags=["remove-input"]
page.figure(
    page.titled(figure3),
    "figure3",
    """Figure 3: Distances to each cluster's mean and typical interaction. The two left columns
    count the cluster's members, and the two right ones all interactions, in 40 bins. The vertical
    scales differ between columns.""",
)
curves = figure3.numbers.query("among == 'members' and centre == 'typical'")
peaks = curves.loc[
    curves.groupby(["method", "cluster"], sort=False)["share"].idxmax()
].groupby("method", sort=False)
spans = (
    f"{p.min():.2f} to {p.max():.2f} ({page.NAMES[m]})"
    for m, p in peaks["distance"]
)
page.say(f"""The clusters of the {page.NAMES[peaks["distance"].mean().idxmin()]} method peak nearest to
    zero, on average, which is the sign of tight clusters. In the second column, the peaks lie at
    {page.listed(spans)}. In the right columns, a cluster that stood apart from the rest would show
    a valley after its own peak. A plateau is weaker evidence: a cloud with no gaps can have one.""")

# %% [markdown]
# ## Is it luck?
#
# All of the above is one sample of the traffic, and one draw of each method's random starts. A
# **repeat** draws both anew. Encounters that are close in time share vehicles, so it cuts the recording
# into ten blocks of time, picks five, and draws whole encounters from those. Each repeat is small, so
# that there can be many. For the same reason its embedding stops a little earlier, and its DTW features
# use the principal components of the whole recording.
#
# We run the algorithms **as printed**: with no swap in Algorithm 4, and with one start, as the paper
# mentions no restarts. And we do so on three kinds of traffic: the junction, or your own recording; its
# interactions in which both vehicles move; and the motorway.


# %%
def shipped(name):
    found = find_encounters(select_kinds(load_tracks(name), "car,van,truck,bus"))
    count = int(np.clip(len(encounters), max(100, k), 1400))
    return sample_encounters(found, count, seed)


own = data if data in ("urban", "highway") else "supplied"
first = "urban" if own == "highway" else own
wider = sample_encounters(recorded, 3 * len(encounters), seed)
pools = {
    name: cached(extract_interactions)(
        wider if name == own else shipped(name), **given.cutting
    )
    for name in (first, "highway")
}
both_move = measure_motion(pools[first])["slower"] >= 1
features = {name: cached(dtw_features)(pools[name]).features for name in pools}
features["moving"] = features[first][both_move]
pools = {first: pools[first], "moving": pools[first][both_move]} | pools
size = max(min(800, len(X) // 2), 10 * k)


def prepare(case):
    """Draw a repeat's interactions, and do the work that needs no k."""
    condition, number = case
    pool = pools[condition]
    rows = verdicts.draw(pool.index["encounter"], size, (seed, number))
    if len(rows) < size / 2:
        return None
    D = pairwise_distances(pool[rows], separation_weight=separation_weight)
    points = mds(D, beta, tol=1e-3, scaled=True)
    return rows, {"mds": points, "dtw": features[condition][rows]}


def cluster(X, shared, seed, changes):
    found = {}
    for method in methods:
        model = InteractionClustering(k, method, seed, **settings | changes)
        found[method] = model.fit(X, precomputed=shared.get(method)).labels_
    return with_rivals(X, found, seed)


def repeat_all(condition, changes, count=n_repeats):
    def repeat(case):
        number, (rows, shared) = case
        D = pairwise_distances(pool[rows], separation_weight=separation_weight)
        if fitting([k], D) != [k]:
            return None
        found = cluster(pool[rows], shared, seed + number, changes)
        return verdicts.measure(pool[rows], D, found, separation_weight)

    pool, drawn = pools[condition], [draws[condition, n] for n in range(count)]
    found = sweep(repeat, {n: (n, case) for n, case in enumerate(drawn) if case})
    return {n: clusters for n, clusters in found.items() if clusters is not None}


printed = {"swap": False, "n_init": 1}
draws = sweep(prepare, [(name, n) for name in pools for n in range(n_repeats)])
repeats = {condition: repeat_all(condition, printed) for condition in pools}
conditions = pd.concat(
    {
        (number, condition): scores_of(clusters)
        for condition in pools
        for number, clusters in repeats[condition].items()
    },
    names=["repeat", "condition"],
).drop("random", level="method")

# %% [markdown]
# ### Three kinds of traffic

# %% tags=["remove-input"]
places = {name: page.PLACES[name] for name in conditions.index.unique("condition")}
wide = {
    name: conditions.xs(name, level="condition").unstack(sort=False)
    for name in places
}
relative = {
    name: table["total_within"].div(table["total_within", "mds"], axis=0)
    for name, table in wide.items()
}


def by_place(tables):
    return {
        places[name].capitalize(): page.titled(table.T).T
        for name, table in tables.items()
    }


page.figure(
    figures.ranges(
        by_place(
            {name: table.drop(columns="mds") for name, table in relative.items()}
        ),
        "Total, as a multiple of that of MDS (logarithmic). Lower is tighter.",
        mark=1,
        log=True,
    ),
    "conditions",
    f"""Figure Q1: How tight each method's clusters are, against those of MDS. A dot is one of
    {n_repeats} repeats on at most {size:,} interactions, at k = {k}, and the black bar is their median.""",
    conditions,
)
medians = pd.DataFrame({name: table.median() for name, table in relative.items()})
geometric, baselines = medians.loc[methods[1:3]], medians.loc[methods[3:]]
page.say(f"""In the median repeat, the geometric methods have {geometric.min(axis=None):.2f} to
    {geometric.max(axis=None):.2f} times the total of MDS, and the two baselines
    {baselines.min(axis=None):.1f} to {baselines.max(axis=None):.1f} times. The bins of the gap have
    {page.listed(f"{medians[name]['gap']:.2f} times {place}" for name, place in places.items())}.
    Where that is near 1, a tight cluster is little more than a band of the gap.""")
page.figure(
    figures.ranges(
        by_place({name: table["ami"] for name, table in wide.items()}),
        "Agreement with the rule's classes (AMI). Higher is closer.",
        mark=0,
    ),
    "conditions_ami",
    """Figure Q2: How well each method's clusters agree with a simple rule of how the vehicles move.
    The repeats are those of Figure Q1.""",
)
agreement = {name: table["ami"].median() for name, table in wide.items()}
leaders = (
    f"{page.NAMES[scores.idxmax()]} ({scores.max():.2f}) {places[name]}"
    if scores.max() >= 0.02
    else f"no method {places[name]}, where all are at chance"
    for name, scores in agreement.items()
)
page.say(f"""The highest median agreement belongs to {page.listed(leaders)}. Two of the rule's classes
    only count the vehicles that stand, so a lead that goes when both move comes from telling
    standing from moving.""")

# %% [markdown]
# ### The whole sample, and our repairs
#
# Could the small size of a repeat, or the printed form of the algorithms, decide a verdict? We also
# run them on the whole sample under a few seeds and orders, and on half of the repeats with our
# repairs: the swap, and the best of `n_init` starts.


# %%
def on_the_whole(number):
    order = np.random.default_rng((seed, number)).permutation(len(X))
    work = {method: features[order] for method, features in shared.items()}
    found = cluster(X[order], work, seed + number, printed)
    found = {name: np.array(found[name])[np.argsort(order)] for name in found}
    return verdicts.measure(X, D, found, separation_weight)


other = "urban" if own == "highway" else "highway"
runs = {
    "As printed": repeats[own],
    "The whole sample": sweep(on_the_whole, range(n_seeds)),
    "With our repairs": repeat_all(own, {"swap": True}, n_repeats // 2),
    f"As printed, {other} data": repeats[other],
    "As printed, both moving": repeats["moving"],
}
judged = {name: verdicts.judge("quality", run) for name, run in runs.items()}
again = pd.DataFrame({name: table["verdict"] for name, table in judged.items()})


# %% tags=["remove-input"]
def totals_of(run, count):
    rows = {}
    for number, clusters in list(run.items())[:count]:
        scores = scores_of(clusters).loc[methods]
        nearest = scores["total_nearest"].add_suffix("_nearest")
        rows[seed + number] = {**scores["total_within"], **nearest}
        rows[seed + number]["interactions"] = clusters["size"]["mds"].sum()
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("seed")


by_seed = {own: runs["The whole sample"], other: repeats[other]}
page.table(
    again.rename(judged["As printed"]["short"]).rename_axis("Claim"),
    f"""Table Q3: The verdicts on the paper's claims, under five conditions. The first column, on the
    {own} data, is the one that we report. The second is {n_seeds} runs on one sample of {len(X):,}.""",
    {
        "claims_again.csv": again,
        "table1_seeds.csv": pd.concat(
            {name: totals_of(run, n_seeds) for name, run in by_seed.items()},
            names=["data"],
        ),
        "table1_repaired.csv": totals_of(runs["With our repairs"], n_seeds),
    },
)
page.say(f"""The verdict is the same in all columns for {(again.nunique(axis=1) == 1).sum()} of the
    {len(again)} claims. Any other depends on the traffic, the size of the sample or the details of
    the algorithms.""")

# %% [markdown]
# ## The paper's claims
#
# These verdicts are on the printed algorithms, whatever `swap` and `n_init` are. The
# [report](report.ipynb#how-a-claim-is-judged) gives the rule.

# %%
spans = tracks.groupby("scene")["t"].agg(np.ptp)
findings = {
    "claims": judged["As printed"],
    "again": again,
    "repaired": judged["With our repairs"],
    "conditions": conditions,
    "facts": {
        "data": own,
        "encounters": len(recorded),
        "tracks": len(
            {(one.scene, name) for one in recorded for name in one.tracks}
        ),
        "minutes": spans.sum() / 60,
        "standing": motion["manoeuvre"].str.contains("stand").mean(),
        "size": size,
    },
}

# %% tags=["remove-input"]
page.verdicts(findings["claims"])
