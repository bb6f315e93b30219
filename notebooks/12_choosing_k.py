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
# statistic](stability.ipynb) flattens even for random labels. This chapter, which is ours, builds a
# test that can fail. It either suggests a $k$, or says that it found no clusters.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import pandas as pd
from compendium.publish import page
from compendium.study import Study, extensions

from compendium import plots
from compendium.evaluation.resampling import suggest_k

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# ## The test
#
# Interactions that are close in time share vehicles, so they cannot be resampled one by one. We
# deal them into ten blocks of time, split the blocks at random into two halves, and fit k-means to
# each half, on 11 points an interaction. Each split gives three numbers.
#
# - **Agreement**: the adjusted Rand index between the two fits' labels for all interactions.
# - **W₂**: the [Wasserstein distance](transport.ipynb) between their weighted primitives.
# - **Crowding**: how many held-out interactions lie at the busiest border between two clusters,
#   against how many lie at the quieter of their two centres.
#
# Agreement is not enough, because k-means cuts a long cloud in the same place every time. Crowding
# tells a cut from a gap: a density with one peak is never lower between two points than at both of
# them.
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
four = ("following", "oncoming", "crossing", "merging")
planted = extensions.control_refits(study, four, 0.2)
continuum = extensions.control_refits(study, ("crossing",), 1.0)


# %% tags=["remove-input"]
def show(refits, name, what):
    labels = {"agreement": "Agreement", "w2": "W₂ (m)", "crowding": "Crowding"}
    named = refits.replace({"source": {"data": "Data", "null": "Simulated null"}})
    page.figure(
        plots.lines(named.rename(columns=labels), "k", *labels.values(), hue="source"),
        name,
        f"""Refits on halves of {what}. Lines are means over {study.parameters.n_resamples} splits,
        and bands run from the 10th to the 90th percentile.""",
        refits,
    )


def outcome(refits):
    count = suggest_k(refits)
    return "finds no clusters" if count is None else f"suggests k = {count}"


show(planted, "choice_planted", "simulated data with four clusters")
page.say(f"""With four planted clusters, the test **{outcome(planted)}**. On the single manoeuvre, it
    **{outcome(continuum)}**.""")

# %% [markdown]
# ## On the study's data

# %%
refits = extensions.refits(study)

# %% tags=["remove-input"]
if refits is None:
    page.say("**This data is too small** for the test, which needs 40 interactions.")
else:
    show(refits, "choice", f"the {study.name} data")
    tried = sorted(set(refits["k"]))
    if tuple(tried) != study.parameters.choice_grid:
        page.say(
            f"**The grid was shrunk** to k ≤ {tried[-1]}, to leave ten interactions a cluster in each half."
        )

    def interval(values):
        low, middle, high = values.quantile([0.1, 0.5, 0.9])
        return f"{middle:.2f} ({low:.2f} to {high:.2f})"

    summary = refits.groupby(["source", "k"])[["agreement", "w2", "crowding"]].agg(interval)
    own, null = summary.loc["data"], summary.loc["null"]
    shown = {
        "Agreement": own["agreement"],
        "The null's": null["agreement"],
        "W₂ (m)": own["w2"],
        "Crowding": own["crowding"],
    }
    page.table(pd.DataFrame(shown), "Medians over the splits, with the 10th and 90th percentiles.")
    if suggest_k(refits) is None:
        page.say(f"""No k from {tried[0]} to {tried[-1]} passes. As far as this test can tell, **the
            interactions form a continuum**. Primitives are still a fair summary of it, as a few
            colours are of a picture, but their number is a choice of resolution and not a discovery.""")
    else:
        page.say(
            f"The test **{outcome(refits)}**: those clusters come back, and have gaps between them."
        )

# %% [markdown]
# The test asks that *every* border be a gap. So it can miss one distinct group beside a continuum,
# and groups too small to show in half of the data. The intervals describe the splits of this one
# recording, which overlap; they are not confidence intervals for traffic at large.
