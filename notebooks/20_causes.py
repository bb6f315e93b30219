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

# %% [markdown]
# We use the first half of the audit's draws, in its three kinds of traffic. A *total* is
# [that of Table 1](06_quality.py#Within-and-between), so lower is tighter.

# %%
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters, find_conflicts
from compendium import sample_encounters, extract_interactions
from compendium_book import cached, options, page, verdicts
from compendium_book.experiments import cloud, extremes, switches, traffic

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
# They then spend clusters on both copies.
#
# There are two ways to switch that off: let them swap the vehicles, or always list the leader first. The
# *leader* is the one that is ahead, along the way in which the pair moves as a whole.

# %%
order = traffic.on_each_draw(switches.order_of_vehicles, drawn, design)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures

OVER_MDS = "Total, as a multiple of that of MDS (logarithmic). Lower is tighter."
DOTS = f"A dot is one draw of at most {size:,} interactions at k = {k}, and the black bar is their median."


def median(table, column):
    """Return a row for each variant, and a column for each kind of traffic."""
    return table[column].groupby(["variant", "condition"]).median().unstack()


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
        figures.ranges(
            figures.by_place(order["total_within"], lines), OVER_MDS, 1, log=True
        ),
        "order",
        f"Figure Y1: The geometric methods against MDS, when only the order of the vehicles changes. {DOTS}",
        order,
    )
if given.is_default:
    totals = median(order, "total_within")
    mended = totals.filter(like="_", axis=0)
    page.say(f"""**In the default run, the order is the whole of MDS's lead.** As printed, the geometric
        methods have {totals["highway"]["geometric1"]:.2f} and {totals["highway"]["geometric2"]:.2f} times
        its total on the motorway, where nearly every pair is a leader and a follower. With the swap, or with
        the leader first, they have {mended.min(axis=None):.2f} to {mended.max(axis=None):.2f} times in all
        three kinds of traffic. The three algorithms tie.""")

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
        figures.ranges(
            figures.by_place(steps["total_within"], lines), OVER_MDS, 1, log=True
        ),
        "baselines",
        f"Figure Y2: The baselines against MDS, as their features are changed a step at a time. {DOTS}",
        steps,
    )
if given.is_default:
    junction, _, motorway = (median(steps, "total_within")[name] for name in drawn)
    page.say(f"""**In the default run, the distance wins because it aligns the pairs and keeps their
        metres.** At the junction, aligning takes the coefficients from {junction["coefficients"]:.1f} times
        the total of MDS to {junction["ordered"]:.1f}, and the orthonormal basis then takes them to
        {junction["orthonormal"]:.2f}. Both are needed, as that basis alone leaves
        {junction["orthonormal_alone"]:.1f}. DTW's tables go from {junction["tables"]:.1f} to
        {junction["tables_in_metres"]:.2f} when they keep their scale.""")
    page.say(f"""So plain k-means can match the distance, if someone finds the right rules for the data at
        hand. On the motorway the coefficients reach only {motorway["orthonormal"]:.2f}, and the tables need one
        more rule: they have {motorway["tables_in_metres"]:.2f}, and {motorway["tables_ordered"]:.2f} with the leader
        first. What the distance is worth is that it needs no such rules. Bear in
        mind, too, that it is the judge here: a baseline that sorts by something else must lose.""")

# %% [markdown]
# ## Bands, and not clusters
#
# k-means returns $k$ clusters whether or not the data has any. What does it sort the segments by? We measure
# how much of the variance of the **gap** between the two vehicles lies between the clusters. To switch the
# gap off, we [give it no weight](11_manoeuvres.py#A-weight-on-separation) in the distance.

# %%
gaps = traffic.on_each_draw(switches.share_of_the_gap, drawn, design)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if gaps.empty:
    page.not_repeated({"gap_explained.csv": gaps})
else:
    names = {
        "mds": "MDS",
        "kmeans": "k-means",
        "kmeans_without_gap": "… blind to the gap",
    }
    shares = median(gaps, "explained").loc[
        list(names), gaps.index.unique("condition")
    ]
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
# Sorting by the gap would be no fault if the gaps fell into distinct groups. So we need a control that
# certainly has none: one **Gaussian cloud**, with the mean and covariance of the aligned interactions. We
# [fit k-means to two halves](17_repeatability.py#The-test) of the real set and of its cloud, and ask how well
# the halves agree. Real clusters should come back far better than slices of a cloud do.
#
# We do the same for [conflicts](11_manoeuvres.py#Conflicts), the paths of two vehicles around a place where
# they cross or merge. The distance, the method and $k$ stay as they are.

# %%
sets = {name: drawn[name].pool.xy for name in drawn if name != "moving"}
if drawn:
    sets["conflicts"] = cached(find_conflicts)(tracks, **given.meeting).xy
clouds = cloud.clouds_for(sets, design, n_repeats // 2)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if clouds.empty:
    page.not_repeated({"clouds.csv": clouds})
else:
    titles = {name: f"Segments {place}" for name, place in page.PLACES.items()}
    titles["conflicts"] = f"Conflicts {page.PLACES[own]}"
    sources = {"real": "Real", "cloud": "Matched cloud"}
    by_set = dict(iter(clouds.groupby("set", sort=False)))
    panels = {
        titles[name]: part["ari"]
        .droplevel("set")
        .unstack()[list(sources)]
        .rename(columns=sources)
        for name, part in by_set.items()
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
    rows = {}
    for name, part in by_set.items():
        real, null = (part.xs(source, level="source") for source in sources)
        rows[titles[name]] = {
            "Halves agree": f"{verdicts.spread_of(real['ari']):z.2f}",
            "… in the cloud": f"{verdicts.spread_of(null['ari']):z.2f}",
            "Silhouette": real["silhouette"].median(),
            "… in the cloud ": null["silhouette"].median(),
            "Bins of the gap": real["gap_bins"].median(),
        }
    page.table(
        pd.DataFrame.from_dict(rows, orient="index").rename_axis("Set"),
        """Table Y2: Each set beside its cloud. These are medians, and brackets hold the middle 80%. The
        last column is the total of equal bins of the gap, over that of k-means.""",
    )
if given.is_default:
    typical = clouds.groupby(["set", "source"]).median()
    ari, width = typical["ari"], typical["silhouette"]
    page.say(f"""**In the default run, the junction's segments form bands of the gap, and no distinct
        clusters.** The clusters of MDS explain {shares["urban"]["mds"]:.0%} of the gap's variance, and equal
        bins of the gap are nearly as tight. Two halves agree at {ari["urban", "real"]:.2f}, and those of the
        cloud at {ari["urban", "cloud"]:.2f}, with ranges that overlap widely. The silhouette is a little above
        the cloud's, {width["urban", "real"]:.2f} against {width["urban", "cloud"]:.2f}, and at most other k the halves agree somewhat
        better than the cloud's. So the segments are not Gaussian. But
        [no k gives clusters with a valley between them](12_choosing_k.py#On-the-study's-data). This is about the junction: on the
        motorway, bins of the gap have {typical["gap_bins"]["highway", "real"]:.1f} times the total.""")
    page.say(f"""The same test does find clusters where there are some. The conflicts' halves agree at
        {ari["conflicts", "real"]:.2f} against their cloud's {ari["conflicts", "cloud"]:.2f}, and their silhouette
        is {width["conflicts", "real"]:.2f}. [Those clusters are
        manoeuvres](11_manoeuvres.py#The-same-pairs,-cut-in-two-ways). What is clustered matters more than how.""")

# %% [markdown]
# ## Why our numbers differ from the paper's
#
# Two things in the paper's Table 1 are far from ours. Its clusters look much tighter, against the largest
# distance. And its second geometric method is far looser than MDS. A few extreme interactions could cause
# both, since one of them sets the scale, and a mean follows its farthest members.
#
# So we add some to draws from the junction, or from your recording. They are either real **motorway** pairs,
# or simulated **glitches**, in which both vehicles jump by 200 to 1,000 m. We then take the total of the
# ordinary interactions alone. Beside the five methods as printed stand our k-means, and its **trimmed** form
# {cite:p}`cuesta1997`, which leaves the farthest 5% out of each mean.

# %%
spoilt = extremes.NOT_RUN
if drawn:
    few = next(iter(drawn.values())).first(n_repeats // 4)
    spoilt = extremes.with_extremes(few, drawn["highway"].pool, design)
claims = {
    case: verdicts.judge("quality", run) for case, run in spoilt.clusters.items()
}
findings = {
    "order": order,
    "steps": steps,
    "gaps": gaps,
    "clouds": clouds,
    "extremes": spoilt.table,
}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import paper


def case_name(added, share):
    what = {"none": "Nothing", "motorway": "Motorway pairs", "glitch": "Glitches"}[
        added
    ]
    return f"{what}, {100 * share:g}%" if share else what


if spoilt.table.empty:
    page.not_repeated({"extremes.csv": spoilt.table})
else:
    ordinary = spoilt.table["total_ordinary"].unstack("method")
    clean = ordinary.xs("none", level="added").droplevel("share")
    harm = ordinary.div(clean, level="repeat").groupby(["added", "share"]).median()
    harm = harm.reindex(extremes.CASES[1:])[spoilt.table.index.unique("method")]
    page.table(
        page.titled(harm.set_axis([case_name(*case) for case in harm.index]).T),
        f"""Table Y3: What extreme interactions do to the ordinary ones. Each number is the ordinary
        interactions' total over the same method's with nothing added, as the median of {len(clean)} draws.
        Both forms of k-means keep the best of {n_init} starts.""",
        {"extremes.csv": spoilt.table},
    )
    means = spoilt.table["mean_within"].unstack("method")
    over = means.div(means["mds"], axis=0)
    signs = pd.DataFrame(
        {
            "within": means["mds"],
            "geometric2": over["geometric2"],
            "baselines": over[["coefficients", "dtw"]].min(axis=1),
        }
    )
    signs = signs.groupby(["added", "share"]).median().reindex(extremes.CASES)
    theirs = paper.TABLE1["total_within"]
    quoted = (
        theirs["mds"] / paper.N_INTERACTIONS,
        *(theirs[["geometric2", "dtw"]] / theirs["mds"]),
    )
    shown = signs.set_axis([case_name(*case) for case in signs.index])
    shown.loc["The paper, quoted"] = quoted
    shown["within"] = shown["within"].map("{:.4f}".format)
    for claim in ("same_direction", "plateau"):
        counts = (claims[case].loc[claim] for case in extremes.CASES)
        shown[claim] = [
            *(f"{row.passed} of {row.repeats}" for row in counts),
            "yes",
        ]
    headings = [
        "MDS: mean squared distance within",
        "Second geometric over MDS",
        "Better baseline over MDS",
        "Only the smallest drives the same way",
        "A plateau",
    ]
    page.table(
        shown.set_axis(headings, axis=1).rename_axis("Added"),
        """Table Y4: Which features of the paper's results come back. The first three columns are
        medians for all interactions, with the largest distance as 1. The last two count the draws that
        pass the audit's tests.""",
    )
if given.is_default:
    rare = signs.loc["glitch", 0.005]
    page.say(f"""**In the default run, glitches could explain the paper's scale, and little else.** With one
        interaction in 200 at fault, the mean squared distance within falls from
        {signs["within"]["none", 0]:.3f} to {rare["within"]:.4f}, past the paper's {quoted[0]:.4f}. The second
        geometric method falls behind too, but never beyond {signs["geometric2"].max():.1f} times MDS, where the
        paper has {quoted[1]:.0f}. The baselines come nowhere near {quoted[2]:.0f} times, and no plateau appears.
        A few motorway pairs do bring back one of its descriptions: they form a small cluster of their own, so that
        only the smallest drives the same way in {claims["motorway", 0.02]["passed"]["same_direction"]} draws, and not
        {claims["none", 0]["passed"]["same_direction"]}.
        We do not have the paper's data, so we cannot know that it holds such cases.""")
    page.say(f"""There is a lesson here for any data. With 2% of glitches, k-means spends its clusters on them,
        and the ordinary interactions' total grows {harm["kmeans"]["glitch", 0.02]:.1f} times. Trimming holds it
        to {harm["trimmed"].max():.2f} times in every case, though we add less than it trims. Use `InteractionClustering(k, "kmeans", trim=0.05)`,
        and look at what its `trimmed_` marks.""")
