# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Conflicts: primitives that are manoeuvres
#
# A traffic researcher hopes for primitives such as *left turn across oncoming traffic*. Whether the
# paper's metric finds them depends on what it is given to compare. This chapter, which is ours, keeps
# the metric and changes the unit: from a few seconds of any two nearby vehicles, to two paths around
# the place where they meet.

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

# %%
import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, describe, find_conflicts, mds
from compendium import measure_motion, pairwise_distances, plots, simulate
from compendium_book import cached, fitting, options, sweep

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = find_encounters(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
D = pairwise_distances(X, separation_weight=separation_weight)

# %% tags=["remove-input"]
from compendium_book import figures, page, tables

page.banner(given)

# %% [markdown]
# ## What segments are sorted by
#
# For each of the paper's interactions we measure the mean gap between the vehicles, and how far they
# travel. Then we ask how much of each one's variance lies between the MDS clusters.

# %%
model = InteractionClustering(
    k, "mds", seed, n_init=n_init, swap=swap, separation_weight=separation_weight
)
bands = cached(model.fit)(X, precomputed=cached(mds)(D, beta)).labels_
motion = measure_motion(X)
sizes = motion[["gap", "travel"]]
explained = sizes.groupby(bands).transform("mean").var() / sizes.var()

# %% tags=["remove-input"]
leading = (
    "how far apart they are, as bands of separation"
    if explained["gap"] > explained["travel"]
    else "how far they travel"
)
page.say(f"""The {k} clusters explain **{explained["gap"]:.0%}** of the variance of the gap, and
    **{explained["travel"]:.0%}** of that of the travel. So they sort pairs more by {leading}. The
    metric knows only metres. In the median interaction the vehicles are {motion["gap"].median():.0f} m
    apart and each moves {motion["travel"].median():.0f} m, and in
    {motion["manoeuvre"].str.contains("stand").mean():.0%} of them at least one vehicle stands.""")

# %% [markdown]
# ## Conflicts
#
# Two tracks **conflict** where their paths come within `width` (2 m by default) of each other, and
# they pass that place at most `max_pet` (10 s) apart. That delay is the **post-encroachment time**
# (PET). The paths' **relation** is one of four, and by default we keep the first two.
#
# | Relation | Paths before | Paths after | The place |
# | --- | --- | --- | --- |
# | crossing | apart | apart | where they are closest |
# | merging | apart | together | where they join |
# | diverging | together | apart | where they part |
# | following | together | together | the middle of the shared stretch |
#
# The interaction is each path from `reach` (25 m) before the place to as far after it. Its points are
# evenly spaced by distance, not by time, so a wait at the stop line does not change its shape. Both
# paths then have the same length and meet in the middle, and only their shape is left to differ.

# %%
site, conflicts = tracks, find_conflicts(tracks, **given.meeting)
if too_few := len(conflicts) < 20:
    site = select_kinds(load_tracks("urban"), "car,van,truck,bus")
    conflicts = find_conflicts(site)

apart = pairwise_distances(conflicts, separation_weight=separation_weight)
(count,) = fitting([k], apart)
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}
model = InteractionClustering(count, "kmeans", seed, **settings).fit(conflicts)
words = describe(conflicts, model.labels_)
shapes = plots.primitives(conflicts, model)
places = plots.site_map(site, conflicts, model.labels_)
delays = plots.encroachment_times(conflicts, model.labels_)

# %% tags=["remove-input"]
source = "urban" if too_few else page.name_of(data)
if too_few:
    page.say(
        "**This run's data has under 20 conflicts**, so those shown are of the urban recording."
    )
page.figure(
    shapes,
    "conflict_primitives",
    f"""Figure P1: The {count} primitives of {len(conflicts):,} conflicts in the {source} data. Black
    lines are the primitive, and coloured lines its members, turned to fit it. The vehicle that the
    words are about is the solid line, and arrives from below.""",
)
pure = words[words["share"] >= 2 / 3]
page.say(f"""Members that hug their primitive share one shape. The words come from a rule that names
    each member by its turns, and that plays no part in the clustering. One name fits at least two
    thirds of the members in {len(pure)} of the {count} clusters, which hold
    {pure["size"].sum() / len(conflicts):.0%} of the conflicts. Any other is called mixed: it joins
    shapes that are alike under the metric, and a larger k may part them. Clusters with the same words
    and picture are one manoeuvre, cut up by too large a k.""")
page.figure(
    places,
    "conflict_map",
    "Figure P2: Where the conflicts happen. Tracks are grey, and each mark has its cluster's colour.",
)
page.say("""The metric never sees the map. So where marks of one colour gather, the shape belongs to
    that spot of the road. Where one colour recurs at several spots, the metric has matched the same
    shape across places and directions.""")
page.figure(
    delays,
    "conflict_times",
    "Figure P3: The post-encroachment times of each cluster. The dashed line is the median.",
    conflicts.index.assign(cluster=model.labels_ + 1).round(3),
)
page.say(f"""Bars near zero are the close calls: {(conflicts.index["pet"] < 2).sum():,} conflicts are under
    2 s. PET is measured here between the tracked points. Between the bodies of cars it is about a
    second less, and it is no measure of the risk of a crash.""")

# %% [markdown]
# ## All seven methods
#
# [Table 1](quality.ipynb#what-table-1-can-show) scores the methods by a distance that three of them
# minimise. Here are classes that no method had a part in. We divide the site into four arms about
# the middle of its conflicts, and note the arms by which each whole track enters and leaves. Two
# conflicts have the same **routes** if all four arms agree. They are the same **manoeuvre** if the
# routes agree after turning the site. Both kinds of class are rule-labelled. Manoeuvres ignore the
# compass and the order of the vehicles, as the metric does, which favours it. Routes do not.


# %%
def classes_by_arms(site, index):
    """Class the conflicts whose tracks start and end 20 m or more out."""
    by_track = site.groupby(["scene", "track"])[["x", "y"]]
    first, last = (
        rows @ np.array([1, 1j]) for rows in (by_track.first(), by_track.last())
    )
    pair = [
        pd.MultiIndex.from_frame(index[["scene", name]])
        for name in ("track_1", "track_2")
    ]
    # Where the first vehicle enters and leaves, then the second.
    ends = np.column_stack([end[track] for track in pair for end in (first, last)])
    ends -= complex(*index[["x", "y"]].median())
    axis = np.angle(np.exp(4j * np.angle(ends)).sum()) / 4
    arms = np.round((np.angle(ends) - axis) / (np.pi / 2)).astype(int) % 4
    orders = np.stack([arms, arms[:, [2, 3, 0, 1]]])
    codes = {"routes": orders, "manoeuvre": (orders - orders[:, :, :1]) % 4}
    classes = pd.DataFrame(
        {name: (code @ [64, 16, 4, 1]).min(axis=0) for name, code in codes.items()}
    )
    return classes[(np.abs(ends) >= 20).all(axis=1)]


classes = classes_by_arms(site, conflicts.index)
methods = [
    "mds",
    "geometric1",
    "geometric2",
    "coefficients",
    "dtw",
    "kmeans",
    "kmedoids",
]
shared = {"mds": cached(mds)(apart, beta), "kmedoids": apart}


def score(own):
    scores = {}
    for method in methods:
        fitted = InteractionClustering(count, method, own, **settings)
        labels = fitted.fit_predict(conflicts, precomputed=shared.get(method))[
            classes.index
        ]
        scores[method] = classes.apply(adjusted_mutual_info_score, args=[labels])
    return pd.DataFrame(scores).T


# A site where paths hardly cross, such as a motorway, has no arms.
crossings = conflicts.index["relation"] == "crossing"
testable = len(classes) >= 20 and crossings.mean() >= 0.05
if testable:
    scores = pd.concat(
        sweep(score, range(seed, seed + 3)), names=["seed", "method"]
    )
else:
    scores = pd.DataFrame(
        np.nan, pd.Index(methods, name="method"), ["routes", "manoeuvre"]
    )
agreement = scores.groupby("method", sort=False).mean()

# %% tags=["remove-input"]
if testable:
    ranges = scores.groupby("method", sort=False).agg(
        lambda values: tables.mean_and_range(values, 2)
    )
    page.table(
        page.titled_rows(ranges[["manoeuvre", "routes"]]).set_axis(
            ["Manoeuvres", "Routes"], axis=1
        ),
        f"""Table P1: Agreement with rule-labelled classes, at k = {count}. It is adjusted mutual
        information, 1 for a perfect match and about 0 for chance: the mean of three seeds, with the
        least and the greatest. The {len(classes):,} conflicts that can be classed have
        {classes["manoeuvre"].nunique()} manoeuvres and {classes["routes"].nunique()} pairs of routes.
        The geometric methods {"have our swap" if swap else "are as printed, without the swap"}.""",
        {"conflicts_agreement.csv": agreement},
    )
    with_metric, baselines = (
        agreement.drop(methods[3:5]),
        agreement.loc[methods[3:5]],
    )
    spans = {
        (side, name): f"{table[name].min():z.2f} to {table[name].max():z.2f}"
        for side, table in (("own", with_metric), ("other", baselines))
        for name in table
    }
    page.say(f"""On manoeuvres, the five methods that use the metric score {spans["own", "manoeuvre"]}, and
        the two baselines {spans["other", "manoeuvre"]}. On routes they score {spans["own", "routes"]} and
        {spans["other", "routes"]}. Routes are tied to the map, which spline coefficients can see and the
        metric ignores by design. No method can reach 1 while there are more classes than clusters, or
        while the arms describe a whole trip and a conflict only a part of it.""")
else:
    page.say(f"""**This test cannot be made on the {source} data**, which has too few crossings
        to be a junction.{page.save({"conflicts_agreement.csv": agreement})}""")

# %% [markdown]
# Our rule and our conflicts could share a blind spot. The guide has a
# [recorded benchmark](speed.md#conflicts-at-other-sites) at another junction, against classes that
# other researchers made.
#
# ## A weight on separation
#
# If you need segments, the gap can be made to count for less. Split each centred path into its mean
# position $\bar f_i$ and its motion about that, and put a weight $w$ on the first part:
#
# $$
# \lVert f \rVert_w^2 = \sum_i \Bigl( w^2 \lVert \bar f_i \rVert^2 + \int \lVert f_i(t) - \bar f_i
# \rVert^2 \mu(\mathrm{d}t) \Bigr).
# $$
#
# This is `separation_weight`, and $w = 1$ is the paper. For any $w > 0$ it is still
# [a metric](metric.ipynb#it-is-a-metric). We fit k-means to the earlier half of the segments, and
# score it against the classes of `measure_motion`. The later half, less the tracks that it shares with
# the earlier one, is held out. So is half of a simulated set of six manoeuvres.

# %%
earlier = (
    np.argsort(np.lexsort((X.index["start"], pd.factorize(X.index["scene"])[0])))
    < len(X) / 2
)
agents = [
    pd.MultiIndex.from_frame(X.index[["scene", name]])
    for name in ("track_1", "track_2")
]
seen = agents[0][earlier].append(agents[1][earlier])
later = ~agents[0].isin(seen) & ~agents[1].isin(seen)
simulated, truth = simulate(200, seed)


def try_weight(weight):
    fitted = InteractionClustering(
        k, "kmeans", seed, n_init=n_init, separation_weight=weight
    )
    found, named = fitted.fit(X[earlier]).predict(X), motion["manoeuvre"]
    guessed = (
        fitted.set_params(n_clusters=6)
        .fit(simulated[:600])
        .predict(simulated[600:])
    )
    return {
        "earlier": adjusted_mutual_info_score(named[earlier], found[earlier]),
        "later": adjusted_mutual_info_score(named[later], found[later]),
        "simulated": adjusted_mutual_info_score(truth[600:], guessed),
    }


# At a weight of 0, interactions that differ only in spacing are the same.
unspaced = pairwise_distances(X[earlier][:500], separation_weight=0)
varied = motion["manoeuvre"].value_counts(normalize=True).max() < 0.99
enough = varied and later.sum() >= 2 * k and fitting([2 * k], unspaced) == [2 * k]
weights = pd.DataFrame(
    sweep(try_weight, [1.0, 0.5, 0.3, 0.2, 0.1, 0.05, 0.0] * bool(enough))
).T
findings = {
    "agreement": agreement,
    "site": site,
    "conflicts": conflicts,
    "model": model,
    "too_few": too_few,
}

# %% tags=["remove-input"]
if not enough:
    page.say(
        "**No weight is chosen**, as this data is too small, or nearly all of one class."
    )
else:
    sets = {
        "earlier": "Earlier half (fitted)",
        "later": "Later half (held out)",
        "simulated": "Simulated (held out)",
    }
    curves = (
        weights.rename(columns=sets).rename_axis("Separation weight").reset_index()
    )
    curves = curves.melt("Separation weight", var_name="set", value_name="AMI")
    page.figure(
        figures.lines(curves, "Separation weight", "AMI", hue="set"),
        "separation_weight",
        f"""Figure P4: Agreement of segments' clusters with manoeuvres, against the separation weight. The
        {page.name_of(data)} data has {earlier.sum():,} fitted and {later.sum():,} held-out interactions,
        at k = {k}, with rule-labelled classes. The simulated data has k = 6.""",
        weights.rename_axis("separation_weight"),
    )
    best = weights["earlier"].drop(0.0).idxmax()
    page.say(f"""The earlier half recommends **w = {best:g}**. On the held-out half, agreement is
        {weights["later"][1.0]:.2f} with the paper's metric and {weights["later"][best]:.2f} with that
        weight. The rule looks at motion alone, so it is bound to favour a metric that does too. If a
        near miss should differ from a distant pass, keep some weight on separation.""")
