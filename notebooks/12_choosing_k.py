# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # How many primitives are there?
#
# k-means returns $k$ clusters whether or not the data has any, and the paper's [stability
# statistic](stability.ipynb#what-a-flat-region-proves) flattens even for random labels. This chapter, which is ours, builds a
# test that can fail. It either suggests a $k$, or says that it found no clusters.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
choice_grid = "2..10"
n_resamples = 10
separation_weight = 1.0
seed = 0

# %%
from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions, choose_k, simulate
from compendium_book import cached, options

given = options(globals())

# %% tags=["remove-input"]
import pandas as pd

from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## The test
#
# Interactions that are close in time share vehicles, so they cannot be resampled one by one. We
# deal them into ten blocks of time, split the blocks at random into two halves, and fit k-means to
# each half, on 11 points an interaction. Each split gives three numbers.
#
# - **Agreement**: the adjusted Rand index between the two fits' labels for all interactions.
# - **W₂**: the [Wasserstein distance](transport.ipynb#the-wasserstein-distance) between their weighted primitives.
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
four = simulate(
    150, seed, ["following", "oncoming", "crossing", "merging"], variation=0.2
)[0]
one = simulate(600, seed, ["crossing"])[0]
splits = {"n_resamples": n_resamples, "random_state": seed}
planted = cached(choose_k)(four, range(2, 7), **splits)
continuum = cached(choose_k)(one, range(2, 7), **splits)


# %% tags=["remove-input"]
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


show(planted.refits, "choice_planted", 1, "simulated data with four clusters")
page.say(f"""Real clusters show as a k at which the data's agreement is near 1 and its crowding near 0,
    while the null's crowding stays high. With four planted clusters, the test **{outcome(planted)}**. On the single manoeuvre, it
    **{outcome(continuum)}**.""")

# %% [markdown]
# ## On the study's data

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = find_encounters(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)

ks = [value for value in choice_grid if value <= len(X) // 20] or [len(X) // 20]
choice = (
    cached(choose_k)(X, ks, separation_weight=separation_weight, **splits)
    if len(X) >= 40
    else None
)

# %% tags=["remove-input"]
if choice is None:
    page.say(
        "**This data is too small** for the test, which needs 40 interactions."
    )
else:
    refits = choice.refits
    show(refits, "choice", 2, f"the {page.name_of(data)} data")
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
