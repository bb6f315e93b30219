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
import pandas as pd

from compendium import load_tracks, select_kinds, find_encounters, find_conflicts
from compendium import sample_encounters, extract_interactions, choose_k, simulate
from compendium import InteractionClustering, pairwise_distances, plots
from compendium_book import cached, fitting, options, workings

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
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
conflicts, source = cached(find_conflicts)(tracks, **given.meeting), data
if len(conflicts) < 20:
    print("This data has under 20 conflicts, so we take the urban recording's")
    site = select_kinds(load_tracks("urban"), "car,van,truck,bus")
    conflicts, source = cached(find_conflicts)(site), "urban"

settings = {"n_init": n_init, "separation_weight": separation_weight}
model = InteractionClustering(
    "auto", "kmeans", seed, tolerance=tolerance, **settings
)
model = cached(model.fit)(conflicts)
print(f"k = {model.n_clusters_} leaves {model.coverage_.iloc[-1]:.2f} m")
curve = plots.coverage(model)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    curve,
    "coverage",
    f"""Figure K1: The distance within which 90% of the {len(conflicts):,} conflicts in the
    {page.name_of(source)} data lie of their primitive, for each k that was tried.""",
)

# %% [markdown]
# A slightly different tolerance can give another $k$. Take $k$ as a resolution,
# and not as a count of the site's manoeuvres. If the curve never comes down to the tolerance, the
# conflicts are too varied for it, and you should raise it.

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
labels = {"silhouette": "Mean silhouette", "named": "Share that the words fit"}
named = judged.rename(columns=labels).reset_index()
drawing = figures.lines(named, "k", *labels.values())
for panel in drawing.axes:
    panel.set_ylim(min(judged["silhouette"].min(), 0), 1.05)
page.figure(
    drawing,
    "choice_silhouette",
    """Figure K2: The silhouette of the conflicts' clusters, and the share of the conflicts that
    have the commonest name in their cluster, such as "left turn across an oncoming vehicle".""",
    judged,
)

# %% [markdown]
# In the default run the silhouette is much the same at every $k$. Yet the words fit only about half of
# the conflicts at $k = 2$, and most of them at the tolerance's $k$. So it hardly tells a coarse grouping
# from a fine one.
#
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
print("The k for four manoeuvres:", planted.k)
print("The k for one manoeuvre:", continuum.k)


# %% jupyter={"source_hidden": true} tags=["remove-input"]
def draw(refits):
    labels = {"agreement": "Agreement", "w2": "W₂ (m)", "crowding": "Crowding"}
    named = refits.replace({"source": {"data": "Data", "null": "Simulated null"}})
    return figures.lines(
        named.rename(columns=labels), "k", *labels.values(), hue="source"
    )


page.figure(
    draw(planted.refits),
    "choice_planted",
    f"""Figure K3: Refits on halves of simulated data with four clusters. Lines are means over
    {n_resamples} splits, and bands run from the 10th to the 90th percentile.""",
    planted.refits,
)

# %% [markdown]
# Real clusters show as a $k$ at which the data's agreement is near 1 and its crowding near 0, while the
# null's crowding stays high. `None` means that no $k$ passes. In the default run the test is right both
# times: it finds the four planted clusters, and none in the single manoeuvre.
#
# ## On the study's data
#
# Now we try it on the paper's segments. Hundreds of fits are needed, so we thin them to 2,000 at most. We
# leave out any $k$ that would have under ten interactions a cluster in each half.

# %%
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
X = X[:: 1 + (len(X) - 1) // 2000]

refits = None
if len(X) < 40:
    print("The test needs 40 interactions, and this data has", len(X))
else:
    ks = [value for value in choice_grid if value <= len(X) // 20] or [len(X) // 20]
    choice = cached(choose_k)(X, ks, separation_weight=separation_weight, **splits)
    refits = choice.refits
    medians = refits.groupby(["source", "k"])[
        ["agreement", "w2", "crowding"]
    ].median()
    print("The k for the segments:", choice.k)
findings = {"refits": refits}

# %% jupyter={"source_hidden": true} tags=["remove-input"]
if refits is not None:
    page.figure(
        draw(refits),
        "choice",
        f"""Figure K4: Refits on halves of {len(X):,} segments of the {page.name_of(data)} data,
        drawn as in Figure K3.""",
        refits,
    )
    own, null = medians.loc["data"], medians.loc["null"]
    shown = {
        "Agreement": own["agreement"],
        "The null's": null["agreement"],
        "W₂ (m)": own["w2"],
        "Crowding": own["crowding"],
    }
    page.table(pd.DataFrame(shown), "Table K1: Medians over the splits.")

# %% [markdown]
# In the default run no $k$ passes. Two or three clusters come back well, but their borders are as crowded
# as their centres. As far as this test can tell, **the interactions form a continuum**. Primitives are
# still a fair summary of it, as a few colours are of a picture. But their number is a choice of
# resolution, and not a discovery.

# %% [markdown]
# The test asks that *every* border be a gap. So it can miss one distinct group beside a continuum,
# and groups too small to show in half of the data. The intervals describe the splits of this one
# recording, which overlap; they are not confidence intervals for traffic at large.
