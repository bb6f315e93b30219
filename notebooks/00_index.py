# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Learning how vehicles interact
#
# An independent, executable replication of *Robust Unsupervised Learning of Temporal Dynamic
# Interactions* by Guha, Lei, Zhu, Nguyen and Zhao {cite:p}`guha2020`.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
from compendium.publish import page, tables
from compendium.study import Study, claims

from compendium import plots
from compendium.evaluation import manoeuvres

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# Two cars that meet make a small scene: one follows, waits, crosses or passes. The paper asks for a
# vocabulary of such scenes, learned with no labels. It cuts each **encounter** into short
# **interactions**, and compares two interactions by sliding and turning one onto the other, so that
# the place and the compass direction do not matter. It then clusters them, and the interaction that
# stands for a cluster is a **primitive**.

# %% tags=["remove-input"]
model, interactions, tracks = study.model("mds"), study.interactions(), study.tracks()
labels, origins = model.labels_, interactions.index.assign(label=model.labels_)
motion = manoeuvres.motion_of(interactions)
# The example is the encounter whose interactions show most clusters while both vehicles move.
variety = origins["label"].where(motion["slower"] > 2).groupby(origins["encounter"]).nunique()
shown = (origins["encounter"] == variety.idxmax()).to_numpy()
scene = tracks[tracks["scene"] == origins["scene"][shown].iloc[0]]
primitives = tables.oriented(model.primitives_)
words = zip(model.weights_, manoeuvres.describe(model, interactions), strict=True)
notes = [f"{share:.0%}: {text}" for share, text in words]
points = study.embedding().points
page.figure(
    plots.overview(scene, interactions.xy[shown], labels[shown], points, labels, primitives, notes),
    "primitives",
    f"""From {len(study.encounters()):,} encounters of the {study.name} data to {study.k} primitives,
    by the paper's MDS method. Colours are clusters. In 1, each mark starts an interaction, and grey
    lines are other tracks. In 2, each of the {len(interactions):,} interactions is a dot, near those
    like it. In 3, each primitive has its share of them. {page.KEY}""",
    tables.cluster_coordinates(primitives[:, None]),
)

# %% [markdown]
# ## What replicates
#
# The paper compares five ways to cluster. Three use its distance: multidimensional scaling (MDS)
# and two geometric approximations. Two are baselines that do not: spline coefficients, and dynamic
# time warping (DTW).

# %% tags=["remove-input"]
judged = claims.judge(study)
counts = judged["verdict"].value_counts()
order = ("holds", "partly", "does not hold", "not tested")
tally = page.listed(f"“{verdict}” for {counts[verdict]}" for verdict in order if verdict in counts)
totals = study.totals().mean()
with_metric, baselines = totals.iloc[:3], totals.iloc[3:]
page.say(f"""Here the three leave a total squared distance within their clusters of
    {with_metric.min():.1f} to {with_metric.max():.1f}, and the baselines of {baselines.min():.1f} to
    {baselines.max():.1f}; lower is better. The MDS clusters explain
    {manoeuvres.explained(motion["gap"], labels):.0%} of the variance in how far apart the vehicles
    are, and {manoeuvres.explained(motion["travel"], labels):.0%} of that in how far they travel.

    We take {len(judged)} claims from the paper, and the verdict is {tally}.
    Below, k is the number of clusters,
    β the dimension of MDS, and γ a setting of the HDP-HMM, the paper's second way to cut. The
    [replication report](report.ipynb) gives the evidence and the rule for each.""")
page.verdicts(judged, brief=True)

# %% [markdown]
# ## What this book is, and is not
#
# The paper's authors did not write or check it. We found no code of theirs, and could not obtain
# their 1,400 encounters from the Safety Pilot study in Ann Arbor. So we wrote each method from the
# preprint, and by default run it at the same scale on vehicles that the German Aerospace Center
# (DLR) [recorded in Braunschweig](cite.md#the-data).
#
# The methods and figures carry over. **The paper's numbers cannot**, and a claim that fails here
# may still be true of its data. Every number in these pages is computed when the book is built,
# unless it is marked as the paper's or as a recorded benchmark.
#
# A last part is ours. It [solves the paper's objectives directly](exact.ipynb), steers the clusters
# [towards manoeuvres](manoeuvres.ipynb), asks [how many there are](choosing_k.ipynb), handles
# [more agents](more_agents.ipynb), and [finds scenes](finding_scenes.ipynb).
#
# You can [watch the interactions move](explorer.ipynb), [rerun the book](rerun.md) with other
# parameters or [on your own tracks](own_data.md), and [cite it](cite.md).
#
# ## From the paper to the page
#
# | In the paper | What it is | Page |
# | --- | --- | --- |
# | Section 2, Appendix A | The metric, both propositions, the lemma | [Metric](metric.ipynb) |
# | Section 3, Section 3.1 | Wasserstein distance, barycenter, k-means | [Transport](transport.ipynb) |
# | Section 3.2, Algorithms 1 to 3 | MDS and both geometric approximations | [Clustering](clustering.ipynb) |
# | Algorithm 4, Appendix C | Centring and reorienting | [Clustering](clustering.ipynb) |
# | Section 4.1, Appendix B | Encounters and the two-step spline | [Segmentation](segmentation.ipynb) |
# | Section 4.1 | The sticky HDP-HMM | [HDP-HMM](hdphmm.ipynb) |
# | Section 4.2, Figure 1, Table 1 | Silhouettes, within and between distances | [Quality](quality.ipynb) |
# | Figure 2, Figure 6 | Typical interactions | [Quality](quality.ipynb) |
# | Figure 3 | Distributions of distance | [Quality](quality.ipynb) |
# | Section 4.3, Figure 4, Figure 5 | Stability | [Stability](stability.ipynb) |
# | Section 5 | The open question of more agents | [More agents](more_agents.ipynb) |
