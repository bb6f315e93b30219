# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Why it comes out so
#
# A ranking of methods says little until you know what causes it. Each section of this chapter takes one
# result of [the audit](19_audit.py), and switches its suspected cause off. If the result goes, that was
# the cause. The experiments are ours.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
beta = 10
n_init = 10
separation_weight = 1.0
seed = 0
n_repeats = 40
k_grid = "2..20"
choice_grid = "2..10"
n_resamples = 10

# %% [markdown]
# We use the first half of the audit's draws, in its three kinds of traffic. A *total* is
# [that of Table 1](06_quality.py#Within-and-between), so lower is tighter.

# %%
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters, find_conflicts
from compendium import sample_encounters, extract_interactions
from compendium_book import cached, options, page
from compendium_book.experiments import audit, cloud, extremes, switches, traffic

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
recorded = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(recorded, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)

own, size = page.name_of(data), traffic.draw_size(len(X), k)
design = traffic.Design(k, beta, n_init, separation_weight, seed)
drawn = traffic.three_kinds(
    own, recorded, len(encounters), given.cutting, size, n_repeats // 2, design
)
page.banner(given)

# %% [markdown]
# ## The order of the vehicles
#
# The distance tries both ways to match the two vehicles. The alignment of the two geometric methods,
# Algorithm 4, [tries one](09_corrections.py#Algorithm-4-does-not-swap-the-vehicles). To them, a car that
# follows another is one scene if the file lists the leader first, and a different scene if it does not.
# They may then spend clusters on both copies.
#
# There are two ways to switch that off: let them swap the vehicles, or always list the leader first. The
# *leader* is the one that is ahead, along the way in which the pair moves as a whole.

# %%
order = traffic.on_each_draw(switches.order_of_vehicles, drawn, design)
traffic.medians(order, "total_within").round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures

DOTS = f"A dot is one draw of at most {size:,} interactions at k = {k}, and the black bar is their median."
if order.empty:
    page.not_repeated({"order.csv": order})
else:
    forms = {"": "as printed", "_swap": "with the swap", "_leader": "leader first"}
    lines = {
        method + suffix: f"{name}, {form}"
        for method, name in page.titles(["geometric1", "geometric2"]).items()
        for suffix, form in forms.items()
    }
    page.figure(
        figures.over_mds(order["total_within"], lines),
        "order",
        f"Figure Y1: The geometric methods against MDS, when only the order of the vehicles changes. {DOTS}",
        order,
    )

# %% [markdown]
# If the order is the cause, both remedies should bring a method to the dashed line.
#
# In the default run they do, so **the order is the whole of MDS's lead on segments**. As printed, the
# geometric methods lag most on the motorway, where nearly every pair is a leader and a follower. With the
# swap, or with the leader first, the three algorithms tie in all three kinds of traffic. That is a result
# about segments: [on conflicts](11_manoeuvres.py#With-the-swap), the second geometric method lags even
# with the swap.

# %% [markdown]
# ## Why the baselines lose
#
# The spline coefficients describe where on the map a pair is, and which way it faces. We take that away a
# step at a time. We *centre* each pair, *turn* it so that the line between the vehicles points east, and
# *order* it with the leader first.
#
# One difference is then left. Paths that are close can have very different coefficients of $1, t, t^2$ and
# $t^3$, because those four curves are so alike. In an *orthonormal* basis of the same cubics, the distance
# between two rows of coefficients is the distance between the paths, in metres.
#
# DTW needs no sliding or turning, as its tables hold distances between the two vehicles. But [as we read
# it](05_clustering.py#Two-baselines), it divides each table by its largest entry, so that a gap of 5 m looks like
# one of 80 m. We try a coarse copy of it with and without that division, and then with the leader first.

# %%
steps = traffic.on_each_draw(switches.steps_of_baselines, drawn, design)
traffic.medians(steps, "total_within").round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if steps.empty:
    page.not_repeated({"baselines.csv": steps})
else:
    lines = {
        "coefficients": "Spline coefficients, as printed",
        "centred": "… centred",
        "turned": "… and turned",
        "ordered": "… and ordered",
        "orthonormal": "… and orthonormal",
        "orthonormal_alone": "Orthonormal, but not aligned",
        "tables": "DTW's tables, divided",
        "tables_in_metres": "… not divided",
        "tables_ordered": "… and leader first",
    }
    page.figure(
        figures.over_mds(steps["total_within"], lines),
        "baselines",
        f"Figure Y2: The baselines against MDS, as their features are changed a step at a time. {DOTS}",
        steps,
    )

# %% [markdown]
# A step that moves the dots to the left was part of the cause. Bear in mind that the distance is the
# judge here: a baseline that sorts by something else must lose.
#
# In the default run **the distance wins because it aligns the pairs and keeps their metres**. At the
# junction, aligning takes the coefficients about half of the way to MDS, and the orthonormal basis takes
# them the rest. Both are needed, as that basis alone changes little. DTW's tables catch up as soon as
# they keep their scale. So plain k-means can match the distance, if someone finds the right rules for the
# data at hand. On the motorway these rules fall short for the coefficients, and the tables need one more,
# the leader first. The distance's advantage is that it needs no such rules.
#
# ## Bands, and not clusters
#
# k-means returns $k$ clusters whether or not the data has any. What does it sort the segments by? We
# measure how much of the variance of the **gap** between the two vehicles lies between the clusters. To
# switch the gap off, we [give it no weight](11_manoeuvres.py#A-weight-on-separation) in the distance.

# %%
gaps = traffic.on_each_draw(switches.share_of_the_gap, drawn, design)
shares = traffic.medians(gaps, "explained")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if gaps.empty:
    page.not_repeated({"gap_explained.csv": gaps})
else:
    names = {
        "mds": "MDS",
        "kmeans": "k-means",
        "kmeans_without_gap": "… blind to the gap",
    }
    page.table(
        shares.rename(names)
        .T.rename(page.PLACES)
        .rename(str.capitalize)
        .rename_axis("Traffic"),
        "Table Y1: The share of the gap's variance that the clusters explain, in the median draw.",
        {"gap_explained.csv": gaps},
        "{:.0%}".format,
    )

# %% [markdown]
# In the default run the clusters at the junction explain nearly all of the gap, and next to none of it
# once it has no weight. They are **bands of the gap**.
#
# ### Do the bands have borders?
#
# Sorting by the gap would be no fault if the gaps fell into distinct groups. So we need a control that
# certainly has none: one **Gaussian cloud**, with the mean and covariance of the aligned interactions. We
# [fit k-means to two halves](17_repeatability.py#The-test) of the real set and of its cloud, and ask how
# well the halves agree. Real clusters should come back far better than slices of a cloud do.
#
# If the recording has enough of them, we do the same for [conflicts](11_manoeuvres.py#Conflicts), the paths
# of two vehicles around a place
# where they cross or merge. The distance, the method and $k$ stay as they are.

# %%
conflicts = cached(find_conflicts)(tracks, **given.meeting)
sets = {name: drawn[name].pool.xy for name in drawn if name != "moving"}
clouds = cloud.clouds_for(
    sets | {"conflicts": conflicts.xy}, design, n_repeats // 2
)
typical = clouds.groupby(["set", "source"], sort=False).median()

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if clouds.empty:
    page.not_repeated({"clouds.csv": clouds})
else:
    titles = {name: f"Segments {place}" for name, place in page.PLACES.items()}
    titles["conflicts"] = f"Conflicts {page.PLACES[own]}"
    sources = {"real": "Real", "cloud": "Matched cloud"}
    panels = {
        titles[name]: part.droplevel("set")
        .unstack()[list(sources)]
        .rename(columns=sources)
        for name, part in clouds["ari"].groupby("set", sort=False)
    }
    page.figure(
        figures.ranges(
            panels,
            "Agreement of two halves (adjusted Rand index). 1 is the same clusters.",
        ),
        "clouds",
        f"""Figure Y3: How well clusters come back on other traffic, beside a simulated cloud that has
        none. A dot is one split, and one new cloud, at k = {k}. The black bar is their median.""",
        clouds,
    )
    page.table(
        typical.rename(titles | sources)
        .set_axis(["Halves agree", "Silhouette", "Bins of the gap"], axis=1)
        .rename_axis(["Set", "Source"]),
        """Table Y2: Each set beside its cloud, in the median split. The last column is the total of
        equal bins of the gap, over that of k-means.""",
    )

# %% [markdown]
# In the default run the junction's segments come back no better than slices of their cloud, and the two
# ranges overlap widely. That does not make the segments Gaussian: their silhouette is a little above the
# cloud's, and
# [at most other k](12_choosing_k.py#On-the-study's-data) their halves agree somewhat better. But no k gives
# them clusters with a valley between, and equal bins of the gap are nearly as tight as their clusters. The
# conflicts, in contrast, come back far better than their cloud, so this test can succeed, and [their
# clusters are
# manoeuvres](11_manoeuvres.py#All-seven-methods).
#
# Do the conflicts have valleys? If there are enough, we give them [the same
# test](12_choosing_k.py#The-test). Its
# *crowding* compares the busiest border between two clusters with their centres, and must be under one
# half in nine splits of ten. So a $k$ can pass only if the last column is below 0.5.

# %%
n_splits = n_resamples if n_repeats else 0
valleys = cached(cloud.valleys_of)(
    conflicts, choice_grid, n_splits, seed, separation_weight
)
crowding = valleys.query("source == 'data'").groupby("k")["crowding"]
pd.DataFrame(
    {"median": crowding.median(), "nine in ten": crowding.quantile(0.9)}
).round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if valleys.empty:
    page.not_repeated({"conflict_valleys.csv": valleys})
else:
    page.save({"conflict_valleys.csv": valleys})

# %% [markdown]
# In the default run **the conflicts fail the test for valleys too**, at every k. So this test does not
# set the two units apart. It is a strict one, as it asks for a valley between every two clusters, and a
# small set has few members to show one.
#
# ### At other k
#
# The totals so far were all at one $k$. With more clusters to spend, a method may go on to sort by motion,
# which the
# bins of the gap cannot. So we take the first few draws from the junction, or from your recording, and
# fit every method as printed at each value of `k_grid`. The table has some of the totals, over that of
# MDS.

# %%
by_k = audit.over_k(drawn, design, k_grid)
totals_by_k = by_k.groupby(["k", "method"], sort=False)[["total_within"]].median()

totals = totals_by_k["total_within"]
relative = totals / totals.groupby("k").transform("first")  # MDS comes first.
relative.unstack(sort=False).filter([5, 10, 15, 20], axis=0).round(2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if by_k.empty:
    page.not_repeated({"totals_by_k.csv": totals_by_k})
else:
    curves = totals.rename(page.titles(page.NAMES)).rename("Total").reset_index()
    page.figure(
        figures.lines(curves, "k", "Total", hue="method", log=True),
        "totals_by_k",
        f"""Figure Y4: The total of each method against k, beside two yardsticks. Lower is tighter. Each
        point is the median of {len(by_k.index.unique("repeat"))} draws of at most {size:,} interactions
        {page.PLACES[next(iter(drawn))]}.""",
        totals_by_k,
    )

# %% [markdown]
# In the default run **"only bands of the gap" is true of five clusters, and not of fifteen**. The total of
# the gap's bins hardly falls beyond a handful of them, while those of the paper's three methods go on
# falling. It is
# also a finding about the junction: on the motorway the bins have about twice the total even at the
# paper's k (Table Y2).
#
# ## Why our numbers differ from the paper's
#
# In the default run two things in the paper's Table 1 are far from ours. Its clusters look much tighter,
# against the largest distance. And its second geometric method is far looser than MDS.
#
# A few extreme interactions could cause both, since one of them sets the scale, and a mean follows its
# farthest members. So we add some to draws from the junction, or from your recording. They are either
# real **motorway** pairs, or simulated **glitches**, in which both vehicles jump by 200 to 1,000 m. Then
# we look for the paper's results again.

# %%
spoilt = extremes.NOT_RUN
if drawn:
    few = next(iter(drawn.values())).first(n_repeats // 4)
    spoilt = extremes.with_extremes(few, drawn["highway"].pool, design)
signs = extremes.signs_of(spoilt)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import paper

if signs.empty:
    page.not_repeated()
else:
    shown = (
        signs.drop(columns="draws").astype(object).set_axis(extremes.titles(signs))
    )
    theirs = paper.TABLE1["total_within"]
    shown.loc["The paper, quoted"] = [
        theirs["mds"] / paper.N_INTERACTIONS,
        *(theirs[["geometric2", "dtw"]] / theirs["mds"]),
        *["yes", "yes"],
    ]
    shown["within"] = shown["within"].map("{:.4f}".format)
    headings = [
        "MDS: mean squared distance within",
        "Second geometric over MDS",
        "Better baseline over MDS",
        "Only the smallest drives the same way",
        "A plateau",
    ]
    page.table(
        shown.set_axis(headings, axis=1).rename_axis("Added"),
        f"""Table Y3: Which features of the paper's results come back. The first three columns are
        medians for all interactions, with the largest distance as 1. The last two count the draws, of
        {signs["draws"].max()}, that pass the audit's tests.""",
    )

# %% [markdown]
# In the default run **glitches could explain the paper's scale, and little else**. One faulty interaction
# in 200 takes the mean squared distance below the paper's. The second geometric method falls behind too,
# but neither it nor the baselines come anywhere near the paper's ratios, and no plateau appears. A few
# motorway pairs do bring back one of its descriptions: they form a small cluster of their own, so that
# only the smallest drives the same way. We do not have the paper's data, so we cannot know that it holds
# such cases.
#
# What do the extreme interactions do to the clusters of the ordinary ones? We take the total of those
# alone. Beside the five methods as printed stand our k-means, and its **trimmed** form
# {cite:p}`cuesta1997`, which leaves the farthest 5% out of each mean.

# %%
harm = extremes.harm_of(spoilt.table)
findings = {  # What the report takes from this chapter.
    "order": order,
    "steps": steps,
    "gaps": gaps,
    "clouds": clouds,
    "valleys": valleys,
    "by_k": by_k,
    "extremes": spoilt.table,
}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if harm.empty:
    page.not_repeated({"extremes.csv": spoilt.table})
else:
    page.table(
        page.titled(harm.set_axis(extremes.titles(harm)).T),
        f"""Table Y4: What extreme interactions do to the ordinary ones. Each number is the ordinary
        interactions' total over the same method's with nothing added, in the median draw. Both forms of
        k-means keep the best of {n_init} starts.""",
        {"extremes.csv": spoilt.table},
    )

# %% [markdown]
# A number above 1 means that the method spent clusters on the extreme interactions, and had fewer left
# for the rest.
#
# In the default run glitches do that to k-means, and trimming undoes the harm in every case, though the
# test is an easy one: we add fewer extremes than it trims.
#
# There is a lesson here for any data that may hold faults. Use
# `InteractionClustering(k, "kmeans", trim=0.05)`, and look at what its `trimmed_` marks.
