# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Conflicts: primitives that are manoeuvres
#
# This chapter, which is ours, gives a site's manoeuvres as primitives, such as *left turn across
# oncoming traffic*, with who gives way in each and the closest calls. It keeps the paper's metric and
# changes the unit: from a few seconds of any two nearby vehicles, to two paths around the place where
# they meet. Then it tests the result against the paper's baselines, and against simple aligned features.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
tolerance = 3.0
beta = 10
n_init = 10
n_resamples = 10
n_repeats = 40
swap = False
separation_weight = 1.0
seed = 0

# %%
import numpy as np

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, describe, find_conflicts
from compendium import measure_motion, pairwise_distances, plots
from compendium_book import cached, fitting, options, page
from compendium_book.experiments import manoeuvres, traffic, weights

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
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
# The data chooses the number of primitives: [the fewest](12_choosing_k.py) that bring 90% of the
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

# %% jupyter={"source_hidden": true} tags=["remove-input"]
import pandas as pd

from compendium_book import figures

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
# tell the two roles apart, and counts which of them slows. A vehicle **gives way** if its lowest speed within
# `reach` before the place is 1 m/s under the other's. That tells more than who goes first, as a turn that must
# yield often finds a gap and goes first all the same. Nothing here knows the signals or the right of way.
#
# The closest calls go by `body_pet`: the least time from one vehicle's body covering a spot of the
# road to the other's covering it.

# %%
delays = plots.encroachment_times(conflicts, model.labels_, bodies=True)
listed = conflicts.index.assign(cluster=model.labels_ + 1)
calls = listed[listed["body_pet"] > 0].nsmallest(5, "body_pet")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
yielding = words.set_axis(words.index + 1).rename_axis("cluster")
page.table(
    yielding[["words", "size", "giving_way"]]
    .set_axis(["Manoeuvre", "Conflicts", "Who gives way"], axis=1)
    .rename_axis("Cluster"),
    "Table P1: Who gives way in each primitive.",
    {"conflict_yielding.csv": yielding},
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
    {(listed["stood_2"] > 0).mean():.0%} the second vehicle stood at some time on its approach.""")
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
# [Table 1](06_quality.py#What-Table-1-can-show) scores the methods by a distance that three of them
# minimise. Here are classes that no method had a part in. We divide the site into four arms about
# the middle of its conflicts, and note the arms by which each whole track enters and leaves. Two
# conflicts have the same **routes** if all four arms agree. They are the same **manoeuvre** if the
# routes agree after turning the site. Both kinds of class come from this geometric rule, and not from
# an observer. Manoeuvres ignore the compass and the order of the vehicles, as the metric does, which
# favours it. Routes do not.
#
# The paper's baselines know nothing of aligning, so they are easy to beat. We add three fairer rivals, each
# plain k-means on features that a rule aligns. Geometry orders their two vehicles, and not who passes first.
#
# - **Three angles**: each vehicle's turn, and the angle between their approaches.
# - **Ordered coefficients**: the spline coefficients, after the pair is centred and turned so that its first
#   vehicle arrives heading east.
# - The same in an [**orthonormal** basis](20_causes.py#Why-the-baselines-lose).
#
# One recording is one sample, and its conflicts share vehicles. So we cut it into ten blocks of time,
# split those at random into two halves, and fit every method again to each half, with a new seed. One
# method is **ahead** of another if the 5th percentile of its lead over these halves is above 0.

# %%
classes = manoeuvres.classes_by_arms(site, conflicts.index)
design = traffic.Design(count, beta, n_init, separation_weight, seed)
trial = manoeuvres.Trial(conflicts, classes, design, swap)
n_splits = n_resamples if n_repeats else 0
agreement, halves = manoeuvres.agreement_of(trial, auto.n_clusters_, n_splits)
leads = manoeuvres.leads_of(halves)
testable = manoeuvres.is_junction(conflicts, classes)
swapped = manoeuvres.with_the_swap(trial, auto.n_clusters_) if testable else None

# %% jupyter={"source_hidden": true} tags=["remove-input"]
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
    on_halves = f"""For manoeuvres on {len(halves)} halves of the recording we give the median, with the
        5th and 95th percentiles."""
    if halves.empty:
        on_halves = ""
        del shown["On halves"]
    page.table(
        page.titled(pd.DataFrame(shown)),
        f"""Table P3: Agreement with rule-labelled classes, at the k = {auto.n_clusters_} that the data
        chooses and at the book's k. It is adjusted mutual information, 1 for a perfect match and about
        0 for chance, as the mean of three seeds. {on_halves} The {len(classes):,} conflicts that can be classed have
        {classes["manoeuvre"].nunique()} manoeuvres and {classes["routes"].nunique()} pairs of routes.
        The geometric methods {"have our swap" if swap else "are as printed, without the swap"}.""",
        files,
    )
    ours = leads.loc["kmeans"]
    if (ours["verdict"] == "not tested").any():
        page.say("This run has too few halves to say whether any lead is clear.")
    else:
        margin = "{lead:+z.2f}, from {low:+z.2f} to {high:+z.2f}"
        shown = {
            "Lead": ours.apply(lambda row: margin.format(**row), axis=1),
            "Our k-means": ours["verdict"],
        }
        page.table(
            page.titled(pd.DataFrame(shown)).rename_axis("Rival"),
            "Table P4: The lead of k-means under the distance over each rival, on the same halves.",
        )
    if given.is_default:
        scores = agreement["manoeuvre_auto"]
        page.say(f"""**In the default run, most of the lead over the paper's baselines comes from aligning.**
            A fixed frame and order take the spline coefficients from {scores["coefficients"]:.2f} to
            {scores["ordered_coefficients"]:.2f}, and three angles get {scores["angles"]:.2f}. The distance gets
            {scores["kmeans"]:.2f}, with no rule for the frame or the order. The two geometric methods trail
            largely because, as printed, they do not swap the vehicles. With the swap they get
            {swapped["geometric1"]:.2f} and {swapped["geometric2"]:.2f}.""")
    page.say("""Routes are tied to the map, which spline coefficients can see and the metric ignores by
        design. No method can reach 1 while there are more classes than clusters, or while the arms
        describe a whole trip and a conflict only a part of it. The rivals borrow their k from the
        metric, whose tolerance we chose with this site in view.""")
else:
    page.say(f"""**This test cannot be made on the {source} data.** It needs a junction, with crossings,
        and 40 conflicts of more than one class.{page.save(files)}""")

# %% [markdown]
# Our rule and our conflicts could share a blind spot. The [outside evidence](../book/evidence.md) has the same
# test at other junctions, and labels that no geometric rule made.
#
# ## The same pairs, cut in two ways
#
# Is it the unit that finds the manoeuvres? We take the pairs of vehicles that have both a classed conflict and
# an encounter, keep the distance, the method and $k$, and change only what is clustered: the stretch
# that is kept, and how it is sampled. Most segments lie far
# from where the paths meet, so we also try only the one in which the first vehicle passes that place.

# %%
recorded = cached(find_encounters)(tracks, **given.rule)
units = None
if testable and not too_few:
    units = cached(manoeuvres.by_unit)(
        trial, recorded, given.cutting, auto.n_clusters_
    )

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if units is None or units.empty:
    page.say(
        "**This test cannot be made here.** It needs a junction whose conflicts are encounters too."
    )
else:
    names = {
        "conflicts": "Their conflicts",
        "passing": "The segment in which the first passes",
        "segments": "All of their segments",
    }
    page.table(
        units.rename(names)
        .set_axis(["Interactions", "Agreement"], axis=1)
        .rename_axis("Clustered"),
        f"""Table P5: Agreement with the manoeuvres, when only the unit changes. It is the adjusted mutual
        information of our k-means at k = {auto.n_clusters_}, as the mean of three seeds.""",
        {"units.csv": units},
    )

# %% [markdown]
# ## What segments are sorted by
#
# If not by manoeuvre, then by what? For each segment we measure the mean gap between the vehicles, and
# how far they travel. Then we ask how much of each one's variance lies between the clusters.

# %%
encounters = sample_encounters(recorded, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
bands = cached(InteractionClustering(k, "kmeans", seed, **settings).fit)(X).labels_
motion = measure_motion(X)
sizes = motion[["gap", "travel"]]
explained = sizes.groupby(bands).transform("mean").var() / sizes.var()

# %% jupyter={"source_hidden": true} tags=["remove-input"]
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
# [a metric](02_metric.py#It-is-a-metric). We fit k-means to the earlier half of the segments, and
# score it against the classes of `measure_motion`. The later half, less the tracks that it shares with
# the earlier one, is held out. So is half of a simulated set of six manoeuvres.

# %%
by_weight = weights.try_weights(X, design._replace(k=k))
findings = {
    "agreement": agreement,
    "leads": leads,
    "units": units,
    "classed": len(classes),
    "site": site,
    "conflicts": conflicts,
    "model": model,
    "auto": auto,
    "too_few": too_few,
}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if by_weight.empty:
    page.say(
        "**No weight is chosen**, as this data is too small, or nearly all of one class."
    )
else:
    sets = {
        "earlier": "Earlier half (fitted)",
        "later": "Later half (held out)",
        "simulated": "Simulated (held out)",
    }
    earlier, later = weights.split_by_time(X)
    curves = (
        by_weight.rename(columns=sets)
        .rename_axis("Separation weight")
        .reset_index()
    )
    curves = curves.melt("Separation weight", var_name="set", value_name="AMI")
    page.figure(
        figures.lines(curves, "Separation weight", "AMI", hue="set"),
        "separation_weight",
        f"""Figure P4: Agreement of segments' clusters with manoeuvres, against the separation weight. The
        {page.name_of(data)} data has {earlier.sum():,} fitted and {later.sum():,} held-out interactions,
        at k = {k}, with rule-labelled classes. The simulated data has k = 6.""",
        by_weight,
    )
    best = by_weight["earlier"].drop(0.0).idxmax()
    page.say(f"""Among the weights above 0, the earlier half recommends **w = {best:g}**. On the held-out half, agreement is
        {by_weight["later"][1.0]:.2f} with the paper's metric and {by_weight["later"][best]:.2f} with that
        weight. The rule looks at motion alone, so it is bound to favour a metric that does too. If a
        near miss should differ from a distant pass, keep some weight on separation.""")
