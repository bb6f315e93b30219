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
# This chapter, which is ours, gives a site's manoeuvres as primitives, such as *left turn across oncoming
# traffic*, with who gives way in each and the closest calls. It keeps the paper's metric and changes the
# unit: from a few seconds of any two nearby vehicles, to two paths around the place where they meet. Then
# it tests the result against the paper's baselines and against simple aligned features, and asks what
# such clusters can and cannot see.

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
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, describe, find_conflicts
from compendium import measure_motion, pairwise_distances, plots
from compendium_book import cached, fitting, options, page
from compendium_book.experiments import manoeuvres, timing, traffic, weights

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
    print("This data has under 20 conflicts, so we show those of DLR's junction.")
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
shapes = plots.primitives(conflicts, model)

search = {
    "conflicts": len(conflicts),
    "chosen k": auto.n_clusters_,
    "90% lie within (m)": round(auto.coverage_.iloc[-1], 2),
    "search ended at its bound": auto.bound_hit_,
}
pd.DataFrame(search, [""])

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures

source = "urban" if too_few else page.name_of(data)
page.figure(
    shapes,
    "conflict_primitives",
    f"""Figure P1: The primitives of {len(conflicts):,} conflicts in the {source} data, at
    k = {model.n_clusters_}. Black lines are the primitive, and coloured lines its members, turned to
    fit it. The vehicle that the words are about is the solid line, and arrives from below.""",
)

# %% [markdown]
# The words come from a rule that names each member by its turns, and that plays no part in the
# clustering. A cluster takes a name if that fits at least two thirds of its members, and is otherwise
# called mixed. Two clusters can have the same words and differ in shape, as a wide turn differs from a
# tight one. And one shape can have two names, as a turn into the other vehicle's lane merges where a turn
# into the next lane crosses.
#
# In the default run the commonest primitives are a merge from the same direction and left turns across
# traffic, and most conflicts are in a cluster that has a name.
#
# Where on the site does each one happen? The metric never sees the map, so it joins the same shape from
# any place and direction.

# %%
places = plots.site_map(site, conflicts, model.labels_)
spots = conflicts.index[["x", "y"]]
offsets = spots - spots.groupby(model.labels_).transform("median")
far = np.hypot(offsets["x"], offsets["y"]) > 10
print(f"Over 10 m from the middle of their cluster's marks: {far.mean():.0%}")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    places,
    "conflict_map",
    "Figure P2: Where the conflicts happen. Tracks are grey, and each mark has its cluster's colour.",
)

# %% [markdown]
# ## Who yields, and how close they come
#
# A shape has no timing, but its members do. `describe` aligns each member to its cluster's shape, to tell
# the two roles apart, and counts which of them slows. A vehicle **gives way** if its lowest speed within
# `reach` before the place is 1 m/s under the other's. That tells more than who goes first, as a turn that
# must yield often finds a gap and goes first all the same. Nothing here knows the signals or the right of
# way.

# %%
words = describe(conflicts, model.labels_)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
yielding = words.set_axis(words.index + 1).rename_axis("cluster")
page.table(
    yielding[["words", "size", "giving_way"]]
    .set_axis(["Manoeuvre", "Conflicts", "Who gives way"], axis=1)
    .rename_axis("Cluster"),
    "Table P1: Who gives way in each primitive.",
    {"conflict_yielding.csv": yielding},
)

# %% [markdown]
# In the default run the left turn across oncoming traffic nearly always gives way, as it must.
#
# How close do they come? We go by `body_pet`: the least time from one vehicle's body covering a spot of
# the road to the other's covering it. Two kinds of conflict have no such time, and the figure leaves them
# out. In one the bodies cover no spot in common. In the other they overlap, which is most often an error
# of the tracker or of a size.

# %%
delays = plots.encroachment_times(conflicts, model.labels_, bodies=True)
listed = conflicts.index.assign(cluster=model.labels_ + 1)
times = listed["body_pet"]
calls = listed[times > 0].nsmallest(5, "body_pet")

which = {
    "under 2 s": times.between(0, 2, "neither"),
    "the second vehicle stood on its approach": listed["stood_2"] > 0,
    "no spot in common": times.isna(),
    "bodies overlap": times == 0,
}
pd.DataFrame(which).sum().to_frame("conflicts")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    delays,
    "conflict_times",
    """Figure P3: The post-encroachment times of each cluster, between the bodies. The dashed line is
    the median.""",
    listed.round(3),
)
if len(calls):
    headings = {
        "body_pet": "Between bodies (s)",
        "speed_1": "First's speed (m/s)",
        "speed_2": "Second's speed (m/s)",
        "cluster": "Cluster",
        "body_time": "At (s)",
    }
    shown = calls.assign(body_pet=calls["body_pet"].map("{:.2f}".format))
    page.table(
        shown[[*headings]].rename(columns=headings).reset_index(drop=True),
        """Table P2: The closest calls. A short time between creeping vehicles is no drama, so read it
        with the speeds. None of this measures the risk of a crash. The ids are in Figure P3's file.""",
        number="{:,.1f}".format,
    )
page.bullets(conflicts.index.attrs["report"])

# %% [markdown]
# ## All seven methods
#
# [Table 1](06_quality.py#What-Table-1-can-show) scores the methods by a distance that three of them
# minimise. Here are classes that no method had a part in. We divide the site into four arms about the
# middle of its conflicts, and note the arms by which each whole track enters and leaves. Two conflicts
# have the same **routes** if all four arms agree. They are the same **manoeuvre** if the routes agree
# after turning the site. Both kinds of class come from this geometric rule, and not from an observer.
# Manoeuvres ignore the compass and the order of the vehicles, as the metric does, which favours it.
# Routes are tied to the map, which spline coefficients can see and the metric ignores by design.
#
# The paper's baselines do not align the pairs, so a win over them says little. We add three fairer rivals,
# each plain k-means on **aligned features**: a few numbers that are taken after a rule has put each pair
# in the same position. Geometry orders their two vehicles, and not who passes first.
#
# - **Three angles**: each vehicle's turn, and the angle between their approaches.
# - **Ordered coefficients**: the spline coefficients, after the pair is centred and turned so that its first
#   vehicle arrives heading east.
# - The same in an [**orthonormal** basis](20_causes.py#Why-the-baselines-lose).
#
# One recording is one sample, and its conflicts share vehicles. So we cut it into ten blocks of time,
# split those at random into two halves, and fit every method again to each half, with a new seed. One
# method is **ahead** of another if the 5th percentile of its lead over these halves is above 0.
#
# This test and those that follow from it need a junction, with crossings, and 40 conflicts of more than
# one class.

# %%
classes = manoeuvres.classes_by_arms(site, conflicts.index)
testable = manoeuvres.is_junction(conflicts, classes)
design = traffic.Design(count, beta, n_init, separation_weight, seed)
trial = manoeuvres.Trial(conflicts, classes, design, swap)
n_splits = n_resamples if n_repeats else 0
agreement, halves = manoeuvres.agreement_of(trial, auto.n_clusters_, n_splits)
leads = manoeuvres.leads_of(halves)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
files = {"conflicts_agreement.csv": agreement, "conflicts_leads.csv": leads}
if testable:
    spread = (
        "{manoeuvre_halves:z.2f} ({manoeuvre_low:z.2f} to {manoeuvre_high:z.2f})"
    )
    shown = {
        "Manoeuvres": agreement["manoeuvre_auto"],
        "On halves": agreement.dropna().T.apply(lambda row: spread.format(**row))
        if len(halves)
        else np.nan,
        "Routes": agreement["routes_auto"],
        f"Manoeuvres, k = {count}": agreement["manoeuvre"],
        f"Routes, k = {count}": agreement["routes"],
    }
    page.table(
        page.titled(pd.DataFrame(shown)),
        f"""Table P3: Agreement with rule-labelled classes, at the k = {auto.n_clusters_} that the data
        chooses and at the book's k. It is adjusted mutual information, 1 for a perfect match and about
        0 for chance, as the mean of three seeds. For manoeuvres on {len(halves)} halves of the recording
        we give the median, with the 5th and 95th percentiles. The {len(classes):,} conflicts that can be
        classed have {classes["manoeuvre"].nunique()} manoeuvres and {classes["routes"].nunique()} pairs
        of routes. The geometric methods have swap = {swap}.""",
        files,
    )
else:
    page.say(f"*This test cannot be made on the {source} data.*{page.save(files)}")
if len(halves):
    ours = leads.loc["kmeans"]
    margin = "{lead:+z.2f}, from {low:+z.2f} to {high:+z.2f}"
    shown = {
        "Lead": ours.apply(lambda row: margin.format(**row), axis=1),
        "Our k-means": ours["verdict"],
    }
    page.table(
        page.titled(pd.DataFrame(shown)).rename_axis("Rival"),
        """Table P4: The lead of k-means under the distance over each rival, on the same halves. A verdict
        needs ten halves.""",
    )

# %% [markdown]
# No method can reach 1 while there are more classes than clusters, or while the arms describe a whole
# trip and a conflict only a part of it. The rivals borrow their k from the metric, whose default
# tolerance we chose with DLR's junction in view.
#
# In the default run the distance finds the manoeuvres well, and the choice of method matters: the paper's
# two baselines are far behind. **Most of that lead comes from aligning.** A fixed frame and order make up
# most of it for the spline coefficients, and three plain angles are level with the distance. Its merit is
# that it needs no rule for the frame or the order.
#
# Our rule and our conflicts could share a blind spot. The [outside evidence](../book/evidence.md) has the
# same test at other junctions, and labels that no geometric rule made.
#
# ### With the swap
#
# As printed, the geometric methods do not swap the vehicles. On segments, [allowing the
# swap](20_causes.py#The-order-of-the-vehicles) can be the remedy. Is it here? We fit the paper's three
# methods under several seeds and orders, at the k that the data chooses and with the best of `n_init`
# starts. The table has the medians of the total, over that of MDS, and of the agreement with the
# manoeuvres.

# %%
chosen = trial.at(auto.n_clusters_)
swapped = manoeuvres.with_the_swap(chosen, n_splits if testable else 0)
swapped.groupby("method", sort=False).median().round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.save({"conflicts_swap.csv": swapped})
if swapped.empty:
    page.say("*This test needs a junction, and `n_repeats` above 0.*")

# %% [markdown]
# In the default run the swap brings the first geometric method level with MDS. The second improves, but
# its total stays about a third higher. So **the three algorithms do not tie on conflicts**.
#
# ## The same pairs, cut in two ways
#
# How much does the unit matter? We take the pairs of vehicles that have both a classed conflict and an
# encounter, keep the distance, the method and $k$, and change only what is clustered. Most segments lie
# far from where the paths meet, so we also try only the one in which the first vehicle passes that place.

# %%
recorded = cached(find_encounters)(tracks, **given.rule)
met = recorded if testable and not too_few else []
units = cached(manoeuvres.by_unit)(chosen, met, given.cutting)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if units.empty:
    page.say("*This test needs a junction whose conflicts are encounters too.*")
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
# In the default run the conflicts do far better than the segments, even than the one at the meeting
# place. The step from that segment to the conflict is about as large as the one from DTW to MDS in Table
# P3. So the unit matters, and so does the method.
#
# ## What conflicts see
#
# A conflict differs from a segment in two ways. Each vehicle has a **window** of time of its own, in
# which it drives through the place, where a segment shows both over the same seconds. And its points are
# **sampled** by distance, where a segment's are evenly spaced in time. Which of these brings the gain? We
# cut the classed conflicts out of their tracks again, with each kind of window and each kind of sampling.

# %%
windows = cached(timing.by_window)(chosen, site)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if testable:
    names = {
        "shared": "One for both, which spans their two stretches",
        "own_seconds": "Each vehicle's own: 3 s before and after it passes",
        "own_metres": "Each vehicle's own: its stretch of the conflict",
    }
    page.table(
        windows["ami"]
        .unstack(sort=False)
        .rename(index=names, columns="Sampled by {}".format)
        .rename_axis("Window"),
        f"""Table P6: Agreement with the manoeuvres, by the window and its sampling. It is the adjusted
        mutual information of our k-means at k = {auto.n_clusters_}, as the mean of three seeds. The last
        entry is the conflict itself, but for the smoothing of its paths.""",
        {"windows.csv": windows},
    )
else:
    page.save({"windows.csv": windows})
    page.say("*This test needs a junction.*")

# %% [markdown]
# In the default run **most of the gain comes from giving each vehicle its own window**. With a shared
# one, a conflict does no better than the segment at the meeting place, however it is sampled. Sampling by
# distance adds little until each window is a fixed stretch of road, and even then it adds less than the
# window.
#
# But with a window of its own, a path no longer says when the other vehicle came. Do the clusters then
# need a real meeting at all? We let each track start at a random moment of the recording, find the
# conflicts again, and leave out every pair that had a real one. The vehicles that remain never met at
# that place. If the clusters owed anything to how drivers respond to each other, their agreement should
# fall.

# %%
n_shifts = min(n_repeats, 5) if testable and not too_few else 0
shifts = timing.with_shifts(chosen, site, given.meeting, n_shifts)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if shifts.empty:
    page.save({"shifts.csv": shifts})
    page.say("*This test needs a junction, and `n_repeats` above 0.*")
else:
    page.table(
        shifts.set_axis(["Conflicts", "Agreement"], axis=1)
        .rename(lambda n: n + 1)
        .rename_axis("Shift"),
        f"""Table P7: Agreement with the manoeuvres, among vehicles that never met. Each row shifts every
        track by a new random time. It is the adjusted mutual information of our k-means at
        k = {auto.n_clusters_}, as in the first column of Table P3.""",
        {"shifts.csv": shifts},
    )

# %% [markdown]
# In the default run it does not fall. The shifted tracks have many more conflicts, and those are sorted
# as well as the real ones. So **conflicts recover pairs of routes, and do not see timing**.
#
# A primitive tells you which two paths meet. For who gives way, and how close they come, you need its
# members' own times, as in Table P1.
#
# ## What segments are sorted by
#
# Back to the paper's unit. For each segment we measure the mean gap between the vehicles, and how far
# they travel. Then we ask how much of each one's variance lies between the clusters.

# %%
encounters = sample_encounters(recorded, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
bands = cached(InteractionClustering(k, "kmeans", seed, **settings).fit)(X).labels_
motion = measure_motion(X)
standing = motion["manoeuvre"].str.contains("stand")
print(f"Segments in which at least one vehicle stands: {standing.mean():.0%}")

sizes = motion[["gap", "travel"]]
explained = sizes.groupby(bands).transform("mean").var() / sizes.var()
pd.DataFrame({"median (m)": sizes.median(), "share explained": explained}).round(2)

# %% [markdown]
# The metric knows only metres, so it sorts by whatever varies by the most metres.
#
# In the default run that is the gap. The vehicles are about three times as far apart as they travel, and
# in most segments one of them stands. The clusters are [bands of
# separation](20_causes.py#Bands,-and-not-clusters).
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
# This is `separation_weight`, and $w = 1$ is the paper. For any $w > 0$ it is still [a
# metric](02_metric.py#It-is-a-metric). We fit k-means to the earlier half of the segments, and score it
# against the classes of `measure_motion`. The later half, less the tracks that it shares with the earlier
# one, is held out. So is half of a simulated set of six manoeuvres.

# %%
by_weight = weights.try_weights(X, design._replace(k=k))
earlier, later = weights.split_by_time(X)
findings = {  # What the report and the explorer take from this chapter.
    "site": site,
    "conflicts": conflicts,
    "too_few": too_few,
    "model": model,
    "auto": auto,
    "words": words,
    "classed": len(classes),
    "agreement": agreement,
    "leads": leads,
    "swapped": swapped,
    "units": units,
    "windows": windows,
    "shifts": shifts,
}
by_weight.round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if by_weight.empty:
    page.say(
        "*No weight is tried, as this data is too small, or nearly all of one class.*"
    )
else:
    sets = {
        "earlier": "Earlier half (fitted)",
        "later": "Later half (held out)",
        "simulated": "Simulated (held out)",
    }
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

# %% [markdown]
# If the data has several classes, choose the weight on the earlier half, and read its worth from the later
# one.
#
# In the default run the smallest weight above 0 does best, and on the held-out half it agrees with the
# rule over three times as well as the paper's metric.
#
# The rule looks at motion alone, so it is bound to favour a metric that does too. If a near miss should
# differ from a distant pass, keep some weight on separation.
