# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How many primitives are there?
#
# k-means returns $k$ clusters whether or not the data has any. This chapter, which is ours, gives two
# ways to choose. For a summary of a site's [conflicts](11_manoeuvres.py#Conflicts), say how many metres
# a primitive may be off, and let `"auto"` find $k$. To learn whether there are distinct clusters at all,
# use [a test that can fail](#The-test).

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
tolerance = 3.0
n_init = 10
choice_grid = "2..10"
n_resamples = 10
separation_weight = 1.0
seed = 0

# %%
from compendium import load_tracks, select_kinds, find_encounters, find_conflicts
from compendium import sample_encounters, extract_interactions, choose_k, simulate
from compendium import InteractionClustering, pairwise_distances, plots
from compendium_book import cached, fitting, options, workings

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
import pandas as pd

from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## A tolerance in metres
#
# The paper treats clustering as quantisation: each interaction is replaced by its primitive, and the
# distance between them is the error. So ask for an error. `"auto"` fits $k = 1, 2, 3, \dots$ and stops
# at the first that brings 90% of the conflicts within `tolerance` of their primitive. The other tenth
# may be rare shapes, or a tracker's errors. The search ends at 20, and says so if that is not enough.
#
# The default of 3 m is about a lane's width, and suits motor vehicles at a `reach` of 25 m. Scale it
# with the reach. [Other sites](../book/evidence.md#Conflicts-at-other-sites) show how well it carries over.

# %%
conflicts = cached(find_conflicts)(tracks, **given.meeting)
if too_few := len(conflicts) < 20:
    site = select_kinds(load_tracks("urban"), "car,van,truck,bus")
    conflicts = cached(find_conflicts)(site)

settings = {"n_init": n_init, "separation_weight": separation_weight}
model = InteractionClustering(
    "auto", "kmeans", seed, tolerance=tolerance, **settings
)
model = cached(model.fit)(conflicts)
curve = plots.coverage(model)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
source = "urban" if too_few else page.name_of(data)
if too_few:
    page.say(
        "**This run's data has under 20 conflicts**, so those shown are of the urban recording."
    )
page.figure(
    curve,
    "coverage",
    f"""Figure K1: The distance within which 90% of the {len(conflicts):,} conflicts in the {source} data
    lie of their primitive, for each k that was tried.""",
)
chosen, metres = model.n_clusters_, model.coverage_
if model.bound_hit_:
    page.say(f"""**The search ends at its bound** of k = {chosen}, with {metres[chosen]:.2f} m. These
        conflicts are too varied for a tolerance of {tolerance:g} m, so raise it.""")
elif chosen == 1:
    page.say(
        f"""**One primitive is enough**: 90% of the conflicts lie within {metres[1]:.2f} m of it."""
    )
else:
    page.say(f"""One primitive leaves {metres[1]:.1f} m, and **k = {chosen}** is the first to come within
        {tolerance:g} m. Any tolerance from {metres[chosen]:.2f} to {metres.iloc[:-1].min():.2f} m gives
        the same k, so take it as a resolution and not as a count of the site's manoeuvres.""")

# %% [markdown]
# ## Why not the silhouette?
#
# The usual advice is to take the $k$ with the highest mean silhouette. But the silhouette is a ratio
# with no unit: it asks whether a cluster is tight *compared with its distance from the next*. Two broad
# families that lie far apart score well, however many manoeuvres each one holds. And it is undefined
# at $k = 1$, so it can never say that one primitive is enough.
#
# We fit each $k$ in turn, and take the mean silhouette from `evaluate`. From `describe` we take the share
# of the conflicts that the words for their cluster fit.

# %%
apart = pairwise_distances(conflicts, separation_weight=separation_weight)
grid = fitting(sorted({*range(2, 13), max(model.n_clusters_, 2)}), apart)
judged = cached(workings.judge_each_k)(conflicts, grid, seed, **settings)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if len(judged) < 2:
    page.say("**These conflicts have too few shapes** to compare silhouettes.")
else:
    labels = {"silhouette": "Mean silhouette", "named": "Share that the words fit"}
    drawing = figures.lines(
        judged.rename(columns=labels).reset_index(), "k", *labels.values()
    )
    for panel in drawing.axes:
        panel.set_ylim(min(judged["silhouette"].min(), 0), 1.05)
    page.figure(
        drawing,
        "choice_silhouette",
        """Figure K2: The silhouette of the conflicts' clusters, and the share of the conflicts that
        have the commonest name in their cluster, such as "left turn across an oncoming vehicle".""",
        judged,
    )
    widths, named = judged["silhouette"], judged["named"]
    best = widths.idxmax()
    page.say(
        f"""The silhouette lies between {widths.min():.2f} and {widths.max():.2f}, and is highest at
        k = {best}. At k = 2 it is {widths[2]:.2f}, and the words fit {named[2]:.0%} of the conflicts."""
        + (
            f" At the tolerance's k = {chosen} it is {widths[chosen]:.2f}, and they fit {named[chosen]:.0%}."
            if chosen > 2 and chosen in widths
            else ""
        )
        + " So it hardly tells a coarse grouping from a fine one."
        * bool(widths.max() - widths[2] < 0.1 and named.max() - named[2] > 0.2)
        + " It has to cut up conflicts that one primitive covers." * (chosen == 1)
    )

# %% [markdown]
# The silhouette is not always wrong. In the [recorded benchmarks](../book/evidence.md#Conflicts-at-other-sites)
# its peak is a good k at two junctions. At the third it picks k = 2, where there are five manoeuvres.
#
# ## The test
#
# A tolerance always gives a summary, even of a cloud with no clusters. The paper's [stability
# statistic](08_stability.py#What-a-flat-region-proves) cannot tell whether there are any. `choose_k` can.
#
# Interactions that are close in time share vehicles, so they cannot be resampled one by one. We
# deal them into ten blocks of time, split the blocks at random into two halves, and fit k-means to
# each half, on 11 points an interaction. Each split gives three numbers.
#
# - **Agreement**: the adjusted Rand index between the two fits' labels for all interactions.
# - **W₂**: the [Wasserstein distance](07_transport.py#The-Wasserstein-distance) between their weighted primitives.
# - **Crowding**: how many held-out interactions lie at the busiest border between two clusters,
#   against how many lie at the quieter of their two centres.
#
# Agreement is not enough, because k-means cuts a long cloud in the same place every time. Crowding
# tells a cut from a gap: along the line from one centre to another, a Gaussian cloud is never
# thinner in the middle than at both ends. A curved cloud can be, so a valley is evidence of clusters
# and not proof.
#
# We do the same on a simulated **null** with no clusters: one Gaussian, with the mean and
# covariance of the aligned data. A value of $k$ passes if its median agreement reaches both 0.9 and
# the null's, and its crowding is under one half in nine splits of ten. We suggest the largest that
# passes, since merging true clusters can pass too.
#
# ## Does it work?
#
# First we try it on simulated data: four manoeuvres that vary little, and one that varies a lot.

# %%
manoeuvres = ["following", "oncoming", "crossing", "merging"]
four = simulate(150, seed, manoeuvres, variation=0.2)[0]
one = simulate(600, seed, ["crossing"])[0]
splits = {"n_resamples": n_resamples, "random_state": seed}
planted = cached(choose_k)(four, range(2, 7), **splits)
continuum = cached(choose_k)(one, range(2, 7), **splits)


# %% jupyter={"source_hidden": true} tags=["remove-input"]
def show(refits, name, number, what):
    labels = {"agreement": "Agreement", "w2": "W₂ (m)", "crowding": "Crowding"}
    named = refits.replace({"source": {"data": "Data", "null": "Simulated null"}})
    page.figure(
        figures.lines(
            named.rename(columns=labels), "k", *labels.values(), hue="source"
        ),
        name,
        f"""Figure K{number}: Refits on halves of {what}. Lines are means over {n_resamples} splits,
        and bands run from the 10th to the 90th percentile.""",
        refits,
    )


def outcome(choice):
    return "finds no clusters" if choice.k is None else f"suggests k = {choice.k}"


show(planted.refits, "choice_planted", 3, "simulated data with four clusters")
page.say(f"""Real clusters show as a k at which the data's agreement is near 1 and its crowding near 0,
    while the null's crowding stays high. With four planted clusters, the test **{outcome(planted)}**. On the single manoeuvre, it
    **{outcome(continuum)}**.""")

# %% [markdown]
# ## On the study's data
#
# Now we try it on the paper's segments. Hundreds of fits are needed, so we thin them to 2,000 at most.

# %%
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
X = X[:: 1 + (len(X) - 1) // 2000]

ks = [value for value in choice_grid if value <= len(X) // 20] or [len(X) // 20]
choice = (
    cached(choose_k)(X, ks, separation_weight=separation_weight, **splits)
    if len(X) >= 40
    else None
)
findings = {"refits": choice.refits if choice else None}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if choice is None:
    page.say(
        "**This data is too small** for the test, which needs 40 interactions."
    )
else:
    refits = choice.refits
    show(
        refits, "choice", 4, f"{len(X):,} segments of the {page.name_of(data)} data"
    )
    if ks != choice_grid:
        page.say(
            f"**The grid was shrunk** to k ≤ {ks[-1]}, to leave ten interactions a cluster in each half."
        )

    def interval(values):
        low, middle, high = values.quantile([0.1, 0.5, 0.9])
        return f"{middle:.2f} ({low:.2f} to {high:.2f})"

    summary = refits.groupby(["source", "k"])[["agreement", "w2", "crowding"]].agg(
        interval
    )
    own, null = summary.loc["data"], summary.loc["null"]
    shown = {
        "Agreement": own["agreement"],
        "The null's": null["agreement"],
        "W₂ (m)": own["w2"],
        "Crowding": own["crowding"],
    }
    page.table(
        pd.DataFrame(shown),
        "Table K1: Medians over the splits, with the 10th and 90th percentiles.",
    )
    if choice.k is None:
        page.say(f"""No k from {ks[0]} to {ks[-1]} passes. As far as this test can tell, **the
            interactions form a continuum**. Primitives are still a fair summary of it, as a few
            colours are of a picture, but their number is a choice of resolution and not a discovery.""")
    else:
        page.say(
            f"The test **{outcome(choice)}**: those clusters come back, and have gaps between them."
        )

# %% [markdown]
# The test asks that *every* border be a gap. So it can miss one distinct group beside a continuum,
# and groups too small to show in half of the data. The intervals describe the splits of this one
# recording, which overlap; they are not confidence intervals for traffic at large.
