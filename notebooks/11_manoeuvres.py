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
# This chapter, which is ours, gives a site's manoeuvres as primitives, such as *left turn across
# oncoming traffic*, with who yields in each and the closest calls. It keeps the paper's metric and
# changes the unit: from a few seconds of any two nearby vehicles, to two paths around the place where
# they meet. Then it tests the result against the paper's baselines, and against three plain angles.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
tolerance = 3.0
beta = 10
n_init = 10
n_resamples = 10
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

# %% tags=["remove-input"]
from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## Conflicts
#
# Two tracks **conflict** where their paths come within `width` (2 m by default) of each other, and
# they pass that place at most `max_pet` (10 s) apart. That delay, from the first one's leaving to the
# second one's arrival, is the **post-encroachment time** (PET). The paths' **relation** is one of four,
# and by default we keep the first two.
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
#
# The data chooses the number of primitives: [the fewest](choosing_k.ipynb) that bring 90% of the
# conflicts within `tolerance` metres of theirs. If you change `k` from 5, the figures use your number.

# %%
site, conflicts = tracks, cached(find_conflicts)(tracks, **given.meeting)
if too_few := len(conflicts) < 20:
    site = select_kinds(load_tracks("urban"), "car,van,truck,bus")
    conflicts = cached(find_conflicts)(site)

apart = pairwise_distances(conflicts, separation_weight=separation_weight)
(count,) = fitting([k], apart)
settings = {"n_init": n_init, "separation_weight": separation_weight}
auto = InteractionClustering(
    "auto", "kmeans", seed, tolerance=tolerance, **settings
)
model = auto = cached(auto.fit)(conflicts)
if k != 5:
    model = InteractionClustering(count, "kmeans", seed, **settings).fit(conflicts)
words = describe(conflicts, model.labels_)
shapes = plots.primitives(conflicts, model)
places = plots.site_map(site, conflicts, model.labels_)

# %% tags=["remove-input"]
source = "urban" if too_few else page.name_of(data)
if too_few:
    page.say(
        "**This run's data has under 20 conflicts**, so those shown are of the urban recording."
    )
page.figure(
    shapes,
    "conflict_primitives",
    f"""Figure P1: The primitives of {len(conflicts):,} conflicts in the {source} data, at
    k = {model.n_clusters_}. Black lines are the primitive, and coloured lines its members, turned to
    fit it. The vehicle that the words are about is the solid line, and arrives from below.""",
)
chosen = f"k = {auto.n_clusters_}, where 90% lie within {auto.coverage_.iloc[-1]:.2f} m of their primitive"
chosen = (
    f"The search for k **ends at its bound** of {chosen}."
    if auto.bound_hit_
    else f"The data chooses {chosen}."
)
pure = words[words["share"] >= 2 / 3]
page.say(f"""{chosen}{"" if model is auto else f" The figures have your k = {count}."} The first
    primitive is **{words["words"].iloc[0]}**, with {model.weights_[0]:.0%} of the conflicts. The words
    come from a rule that names each member by its turns, and that plays no part in the clustering.
    {pure["size"].sum() / len(conflicts):.0%} of the conflicts are in a cluster where one name fits at
    least two thirds of the members. Any other cluster is called mixed. Two clusters can have the same
    words and differ in shape, as a wide turn differs from a tight one. And one shape can have two names, as a turn into
    the other vehicle's lane merges where a turn into the next lane crosses.""")
page.figure(
    places,
    "conflict_map",
    "Figure P2: Where the conflicts happen. Tracks are grey, and each mark has its cluster's colour.",
)
spots = conflicts.index[["x", "y"]]
offsets = spots - spots.groupby(model.labels_).transform("median")
page.say(f"""{(np.hypot(offsets["x"], offsets["y"]) > 10).mean():.0%} of the conflicts lie over 10 m from
    the middle of their cluster's marks. The metric never sees the map, so it joins the same shape from
    any place and direction.""")

# %% [markdown]
# ## Who yields, and how close they come
#
# A shape has no timing, but its members do. `describe` aligns each member to its cluster's shape, to
# tell the two roles apart, and counts which passes first. A wait is the time under 0.5 m/s within
# `reach` before the place, so one at a stop line farther back is not counted. Nothing here knows the
# signals or the right of way.
#
# The closest calls go by `body_pet`: the least time from one vehicle's body covering a spot of the
# road to the other's covering it.

# %%
delays = plots.encroachment_times(conflicts, model.labels_, bodies=True)
listed = conflicts.index.assign(cluster=model.labels_ + 1)
calls = listed[listed["body_pet"] > 0].nsmallest(5, "body_pet")

# %% tags=["remove-input"]
yielding = words.set_axis(words.index + 1).rename_axis("cluster")
page.table(
    yielding[["words", "size", "yielding"]]
    .set_axis(["Manoeuvre", "Conflicts", "Who yields"], axis=1)
    .rename_axis("Cluster"),
    "Table P1: Who goes first in each primitive.",
    {"conflict_yielding.csv": yielding},
)
ordered = pure[(pure["order_share"] >= 2 / 3) & (pure["size"] >= 10)]
page.say(
    f"""Of the unmixed clusters with ten members or more, the order is most settled in cluster
    {(clearest := ordered["order_share"].idxmax()) + 1}: {words["yielding"][clearest]}."""
    if len(ordered)
    else "In no unmixed cluster of ten members or more does one role go first two times in three."
)
page.figure(
    delays,
    "conflict_times",
    """Figure P3: The post-encroachment times of each cluster, between the bodies. The dashed line is
    the median.""",
    listed.round(3),
)
times = listed["body_pet"]
page.say(f"""Of the {len(times):,} conflicts, {times.between(0, 2, "neither").sum():,} are under 2 s, and in
    {(listed["wait_2"] > 0).mean():.0%} the second vehicle waits at all.""")
if not (times > 0).all():
    page.say(f"""The figure leaves out {times.isna().sum():,} whose bodies cover no spot in common, and
        {(times == 0).sum():,} whose bodies overlap, which is most often an error of the tracker or of a size.""")
if len(calls):
    columns = {
        "body_pet": "Between bodies (s)",
        "speed_1": "First's speed (m/s)",
        "speed_2": "Second's speed (m/s)",
        "cluster": "Cluster",
        "body_time": "At (s)",
    }
    shown = calls.assign(body_pet=calls["body_pet"].map("{:.2f}".format))
    page.table(
        shown[[*columns]].rename(columns=columns).reset_index(drop=True),
        """Table P2: The closest calls. A short time between creeping vehicles is no drama, so read it
        with the speeds. None of this measures the risk of a crash. The ids are in Figure P3's file.""",
        number="{:,.1f}".format,
    )
page.bullets(conflicts.index.attrs["report"])

# %% [markdown]
# ## All seven methods
#
# [Table 1](quality.ipynb#what-table-1-can-show) scores the methods by a distance that three of them
# minimise. Here are classes that no method had a part in. We divide the site into four arms about
# the middle of its conflicts, and note the arms by which each whole track enters and leaves. Two
# conflicts have the same **routes** if all four arms agree. They are the same **manoeuvre** if the
# routes agree after turning the site. Both kinds of class come from this geometric rule, and not from
# an observer. Manoeuvres ignore the compass and the order of the vehicles, as the metric does, which
# favours it. Routes do not.
#
# We add a trivial rival, **angles**: k-means on each vehicle's turn, and the angle between their
# approaches. To be fair to it, geometry orders the two vehicles, and not who passes first.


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


def three_angles(conflicts):
    """Return both turns, and the angle between the approaches, in radians."""
    paths = conflicts.xy @ np.array([1, 1j])
    tenth = max(paths.shape[2] // 10, 1)
    arrives = paths[..., tenth] - paths[..., 0]
    leaves = paths[..., -1] - paths[..., -1 - tenth]
    turns = np.angle(leaves * arrives.conj())
    between = np.angle(arrives[:, 1] * arrives[:, 0].conj())
    # Left comes before straight, and that before right. Of two alike, the one
    # that has the other on its right comes first.
    one, other = (np.sign(turns) * (np.abs(turns) >= np.radians(30))).T
    swapped = np.where(one == other, between < 0, one < other)
    turns[swapped], between[swapped] = turns[swapped, ::-1], -between[swapped]
    return np.column_stack([turns, between % (2 * np.pi)])


# %% [markdown]
# One recording is one sample, and its conflicts share vehicles. So we cut it into ten blocks of time,
# split those at random into two halves, and fit every method again to each half, with a new seed. One
# method is **ahead** of another if the 5th percentile of its lead over these halves is above 0.

# %%
classes = classes_by_arms(site, conflicts.index)
by_shape = ["mds", "geometric1", "geometric2", "kmeans", "kmedoids"]
rivals = ["coefficients", "dtw", "angles"]
methods = [*by_shape[:3], *rivals[:2], *by_shape[3:], "angles"]
# Conflicts come in order of time.
blocks = np.arange(len(conflicts)) * 10 // len(conflicts)


def score(rows, n_clusters, own_seed):
    some, known = conflicts[rows], classes.reindex(rows).dropna().astype(int)
    distances = apart[np.ix_(rows, rows)]
    (n_clusters,) = fitting([n_clusters], distances)
    shared = {
        "mds": mds(distances, beta),
        "kmedoids": distances,
        "angles": three_angles(some),
    }
    scores = {}
    for method in methods:
        # Given features, a baseline is plain k-means on them.
        solver = "coefficients" if method == "angles" else method
        fitted = InteractionClustering(
            n_clusters, solver, own_seed, swap=swap, **settings
        )
        labels = fitted.fit_predict(some, precomputed=shared.get(method))
        found = labels[np.isin(rows, known.index)]
        scores[method] = {
            name: adjusted_mutual_info_score(known[name], found) for name in known
        }
    return pd.DataFrame(scores).T


def score_whole(case):
    return score(np.arange(len(conflicts)), *case)


def score_half(number):
    dealt = np.random.default_rng((seed, number // 2)).permutation(10)
    rows = np.flatnonzero(np.isin(blocks, dealt[number % 2 :: 2]))
    return score(rows[:: 1 + len(rows) // 500], auto.n_clusters_, seed + number)


def over_seeds(n_clusters):
    scores = sweep(score_whole, [(n_clusters, seed + step) for step in range(3)])
    return sum(scores.values()) / 3


# A site where paths hardly cross, such as a motorway, has no arms.
crossings = conflicts.index["relation"] == "crossing"
testable = len(classes) >= 40 and crossings.mean() >= 0.05
testable = testable and classes["manoeuvre"].nunique() > 1
at_k = at_auto = pd.DataFrame(np.nan, methods, ["routes", "manoeuvre"])
halves = pd.DataFrame(np.nan, [0], methods)
if testable:
    at_k, at_auto = over_seeds(count), over_seeds(auto.n_clusters_)
    scores = sweep(score_half, range(2 * n_resamples))
    halves = pd.DataFrame([table["manoeuvre"] for table in scores.values()])

agreement = at_k.join(at_auto.add_suffix("_auto")).rename_axis("method")
for name, share in {"halves": 0.5, "low": 0.05, "high": 0.95}.items():
    agreement[f"manoeuvre_{name}"] = halves.quantile(share)


def lead(method, rival):
    low, median, high = (halves[method] - halves[rival]).quantile([0.05, 0.5, 0.95])
    verdict = "ahead" if low > 0 else "behind" if high < 0 else "no clear lead"
    return {
        "method": method,
        "rival": rival,
        "lead": median,
        "low": low,
        "high": high,
        "verdict": verdict if testable else "not tested",
    }


leads = pd.DataFrame(lead(method, rival) for method in by_shape for rival in rivals)
leads = leads.set_index(["method", "rival"])

# %% tags=["remove-input"]
files = {"conflicts_agreement.csv": agreement, "conflicts_leads.csv": leads}
if testable:
    spread = (
        "{manoeuvre_halves:z.2f} ({manoeuvre_low:z.2f} to {manoeuvre_high:z.2f})"
    )
    shown = {
        "Manoeuvres": agreement["manoeuvre_auto"],
        "On halves": agreement.apply(lambda row: spread.format(**row), axis=1),
        "Routes": agreement["routes_auto"],
        f"Manoeuvres, k = {count}": agreement["manoeuvre"],
        f"Routes, k = {count}": agreement["routes"],
    }
    page.table(
        page.titled(pd.DataFrame(shown).rename({"angles": "Angles"})),
        f"""Table P3: Agreement with rule-labelled classes, at the k = {auto.n_clusters_} that the data
        chooses and at the book's k. It is adjusted mutual information, 1 for a perfect match and about
        0 for chance, as the mean of three seeds. For manoeuvres on {len(halves)} halves of the recording
        we give the median, with the 5th and 95th percentiles. The {len(classes):,} conflicts that can be classed have
        {classes["manoeuvre"].nunique()} manoeuvres and {classes["routes"].nunique()} pairs of routes.
        The geometric methods {"have our swap" if swap else "are as printed, without the swap"}.""",
        files,
    )
    phrases = {
        "ahead": "is ahead of",
        "behind": "is behind",
        "no clear lead": "has no clear lead over",
    }
    names = page.NAMES | {"angles": "the angles"}
    ours = (
        f"**{phrases[row.verdict]} {names[rival]}** ({row.lead:+z.2f}, from {row.low:+z.2f} to {row.high:+z.2f})"
        for rival, row in leads.loc["kmeans"].iterrows()
    )
    against = leads.xs("angles", level="rival").drop("kmeans")
    others = (
        f"*{verdict}* for {page.listed(names[method] for method in rows.index)}"
        for verdict, rows in against.groupby("verdict")
    )
    page.say(f"""Over the halves, k-means under the metric {page.listed(ours)}. For the other methods
        that use the metric, the verdict against the angles is {"; ".join(others)}.""")
    page.say("""Routes are tied to the map, which spline coefficients can see and the metric ignores by
        design. No method can reach 1 while there are more classes than clusters, or while the arms
        describe a whole trip and a conflict only a part of it. The angles borrow their k from the
        metric, and give neither a distance in metres nor a shape to draw.""")
else:
    page.say(f"""**This test cannot be made on the {source} data.** It needs a junction, with crossings,
        and 40 conflicts of more than one class.{page.save(files)}""")

# %% [markdown]
# Our rule and our conflicts could share a blind spot. The [outside evidence](evidence.md) has the same
# test at other junctions, and labels that no geometric rule made.
#
# ## What segments are sorted by
#
# Why not cluster the paper's segments? For each one we measure the mean gap between the vehicles, and
# how far they travel. Then we ask how much of each one's variance lies between the clusters.

# %%
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
bands = cached(InteractionClustering(k, "kmeans", seed, **settings).fit)(X).labels_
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
    return {
        "earlier": adjusted_mutual_info_score(named[earlier], found[earlier]),
        "later": adjusted_mutual_info_score(named[later], found[later]),
    }


def try_on_simulated(weight):
    fitted = InteractionClustering(
        6, "kmeans", seed, n_init=n_init, separation_weight=weight
    )
    guessed = fitted.fit(simulated[:600]).predict(simulated[600:])
    return adjusted_mutual_info_score(truth[600:], guessed)


# At a weight of 0, interactions that differ only in spacing are the same.
unspaced = pairwise_distances(X[earlier][:500], separation_weight=0)
varied = motion["manoeuvre"].value_counts(normalize=True).max() < 0.99
enough = varied and later.sum() >= 2 * k and fitting([2 * k], unspaced) == [2 * k]
grid = [1.0, 0.5, 0.3, 0.2, 0.1, 0.05, 0.0] if enough else []
weights = pd.DataFrame(sweep(try_weight, grid)).T
weights["simulated"] = pd.Series(sweep(try_on_simulated, grid))
findings = {
    "agreement": agreement,
    "leads": leads,
    "site": site,
    "conflicts": conflicts,
    "model": model,
    "auto": auto,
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
