# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Five ways to cluster
#
# We want $k$ primitives $\Gamma_1, \dots, \Gamma_k$ such that every interaction is near one of
# them:
#
# $$
# \min_{\Gamma} \sum_{i=1}^n \min_j d(f_i, \Gamma_j)^2.
# $$ (objective)
#
# In a Euclidean space this is k-means, and a cluster's best centre is its average. Here
# interactions cannot be averaged until they are aligned, and how to align them depends on the
# centre. The paper offers three ways round that (Section 3.2), and compares them with two baselines
# that ignore the metric.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import pandas as pd
from compendium.publish import page, tables
from compendium.study import Study
from sklearn.metrics import adjusted_rand_score

from compendium import InteractionClustering, plots
from compendium.clustering import PAPER_METHODS
from compendium.simulation import simulate

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# ## Flatten the space first
#
# Multidimensional scaling (MDS) looks for points $x_i$ in $\mathbb{R}^\beta$ whose distances mimic
# $d$. It minimises the *stress* $\sum_{i<j} (\lVert x_i - x_j \rVert - d_{ij})^2$. We start from
# the classical solution, and take SMACOF steps with momentum until the stress settles.
#
# :::{prf:algorithm} MDS clustering (`mds`)
# 1. Compute all distances $d_{ij}$, and embed them in $\mathbb{R}^\beta$.
# 2. Run k-means on the embedded points.
# 3. For each centroid, return the interaction whose point is nearest to it.
# :::
#
# This is faithful to the metric, but it needs an $n \times n$ matrix. The next two need none.
#
# ## Align, then average
#
# :::{prf:algorithm} First geometric approximation (`geometric1`)
# 1. Align every interaction to the first one, by Algorithm 4.
# 2. Run k-means on the aligned coordinates, and return its centroids.
# :::
#
# Two interactions that are each aligned to a third need not be aligned to each other. So this
# overestimates distances, by an amount that depends on which interaction comes first. The second
# approximation gives each cluster a frame of its own.
#
# :::{prf:algorithm} Second geometric approximation (`geometric2`)
# 1. Deal the interactions into $k$ clusters at random.
# 2. In each cluster, align the members to the first member, and average them.
# 3. Move each interaction to the average that is nearest under $d$.
# 4. Repeat from step 2 until the labels settle.
# :::
#
# Its cost [can rise](corrections.ipynb), so we also stop when the labels repeat, or after 300
# rounds. An empty cluster takes the interaction that fits worst.
#
# :::{prf:algorithm} Centring and reorienting (`align`)
# 1. Move both interactions so that their mean positions are at the origin.
# 2. Turn the second by the [best rotation](metric.ipynb) onto the first.
# :::
#
# We also let this step swap the vehicles, as the metric does. `swap=False` gives the printed form.
#
# ## Two baselines
#
# **Spline coefficients** (`coefficients`) fits a cubic to each of the four coordinates, and runs
# k-means on the 16 numbers. They depend on where the interaction happened, and on which way it
# faced.
#
# **DTW matrices** (`dtw`) follows {cite:t}`wang2018`, as far as we know their method. For 50 times
# $s$ and $t$, it tabulates how far one vehicle at $s$ is from the other at $t$, in position and in
# speed. These are the local costs of dynamic time warping. Each table is divided by its largest
# entry, and k-means runs on the 48 leading principal components of the 5,000 entries.
#
# ## A test with a known answer
#
# Before trusting a method on traffic, we give it four simulated manoeuvres. Each copy is varied a
# little, then turned, moved and swapped at random.

# %%
names = ["following", "oncoming", "crossing", "merging"]
X, truth = simulate(50, study.parameters.seed, names, variation=0.2)
recovery = {
    method: adjusted_rand_score(truth, InteractionClustering(4, method).fit_predict(X))
    for method in PAPER_METHODS
}

# %% tags=["remove-input"]
page.table(
    pd.DataFrame([tables.titled(recovery)]),
    """Recovery of four simulated manoeuvres. The adjusted Rand index is 1 for a perfect match, and
    about 0 for chance.""",
)

# %% [markdown]
# ## On the study's data

# %%
models = {method: study.model(method) for method in PAPER_METHODS}
embedding = study.embedding()

# %% tags=["remove-input"]
labelings = {method: model.labels_ for method, model in models.items()}
page.figure(
    plots.embedding_map(embedding.points, tables.titled(labelings)),
    "embedding",
    f"""The five clusterings at k = {study.k}, on one map. Each dot is an interaction, at the first
    two of its {study.parameters.beta} MDS coordinates. Clusters are numbered from the largest
    down, so a colour need not mean the same in two panels.""",
    pd.DataFrame(embedding.points[:, :2].round(3))
    .add_prefix("mds_")
    .assign(**{m: v + 1 for m, v in labelings.items()}),
)
alike = {m: adjusted_rand_score(labelings["mds"], labelings[m]) for m in PAPER_METHODS[1:]}
page.say(f"""The embedding misses the true distances by {embedding.stress**0.5:.1%}, in root mean
    square. The DTW components keep {study.dtw_features().kept:.1%} of their variance. Against the
    MDS clusters, the adjusted Rand index is
    {page.listed(f"{value:.2f} ({name})" for name, value in tables.titled(alike).items())}.
    The [next chapter](quality.ipynb) asks which clusters are better.""")

# %% [markdown]
# Every method keeps the best of `n_init` random starts. On a large set the geometric methods try
# those starts on a draft, of at most 20,000 interactions and, if they are smooth, 11 points. The
# best start then runs to its end on the full set.
