# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Primitives that are manoeuvres
#
# A traffic researcher hopes for clusters such as *following* and *crossing*. The metric knows only
# metres: two vehicles may be anything up to 100 m apart, and may move much less than that in one
# interaction. This chapter, which is ours, checks what the clusters are about, and adds one
# parameter to steer them.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import numpy as np
import pandas as pd
from compendium.publish import page, tables
from compendium.study import Study, extensions

from compendium import plots
from compendium.evaluation import manoeuvres
from compendium.simulation import simulate

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# ## What the clusters explain
#
# For each interaction we measure the mean gap between the vehicles, and how far they travel. Then
# we ask how much of each one's variance lies between the clusters.

# %%
interactions = study.interactions()
motion = manoeuvres.motion_of(interactions)
labels = study.model("mds").labels_
explained = {name: manoeuvres.explained(motion[name], labels) for name in ("gap", "travel")}

# %% tags=["remove-input"]
leading = (
    "how far apart they are" if explained["gap"] > explained["travel"] else "how far they travel"
)
page.say(f"""The {study.k} MDS clusters explain **{explained["gap"]:.0%}** of the variance of the gap,
    and **{explained["travel"]:.0%}** of that of the travel. So they sort pairs more by {leading}.""")

# %% [markdown]
# ## A weight on separation
#
# Split each centred path into its mean position $\bar f_i$ and its motion about that. The squared
# norm splits in the same way, and we put a weight $w$ on the first part:
#
# $$
# \lVert f \rVert_w^2 = \sum_i \Bigl( w^2 \lVert \bar f_i \rVert^2 + \int \lVert f_i(t) - \bar f_i
# \rVert^2 \mu(\mathrm{d}t) \Bigr).
# $$
#
# This is `separation_weight`, and $w = 1$ is the paper. For any $w > 0$, no motion changes the
# norm, so both [propositions](metric.ipynb) and the fast formula still hold. At $w = 0$ the spacing
# is ignored, and different scenes can be at distance 0.
#
# ## Two yardsticks
#
# To judge a weight we need classes that owe nothing to the metric. The first are **rule-labelled**.
# A vehicle *moves* if its displacement is at least 1 m for each second. If both move, the angle
# between their displacements decides: under 45° is the same direction, over 135° is oncoming, and
# the rest is crossing.

# %% tags=["remove-input"]
counts = motion["manoeuvre"].value_counts().reindex(manoeuvres.CLASSES, fill_value=0)
page.table(
    counts.rename_axis(None).to_frame().T.reset_index(drop=True),
    "Interactions in each rule-labelled class.",
)

# %% [markdown]
# The second is a simulator of six manoeuvres, with random speeds and gaps, where the truth is
# known.

# %% tags=["remove-input"]
examples, names = simulate(1, study.parameters.seed)
scenes = {name.capitalize(): tables.oriented(examples[[i]]) for i, name in enumerate(names)}
page.figure(
    plots.gallery(scenes),
    "simulator",
    f"One simulated example of each manoeuvre. {page.KEY}",
    tables.coordinates(scenes, "manoeuvre"),
)

# %% [markdown]
# ## Choosing the weight
#
# We fit k-means to the earlier half of the recording, and choose the positive weight whose clusters
# agree best with the rule. We report on the later half, less any interaction that shares a track
# with the earlier one. Agreement is adjusted mutual information (AMI), which is 1 for a perfect
# match and about 0 for chance.

# %%
trial = extensions.weight_trial(study)

# %% tags=["remove-input"]
if trial is None:
    page.say(
        "**This data is too small** to hold out a half with tracks of its own, so no weight is chosen."
    )
else:
    sets = {
        "earlier": "Earlier half (fitted)",
        "later": "Later half (held out)",
        "simulated": "Simulated (held out)",
    }
    curves = trial.scores.rename(columns=sets).rename_axis("Separation weight").reset_index()
    curves = curves.melt("Separation weight", var_name="set", value_name="AMI")
    page.figure(
        plots.lines(curves, "Separation weight", "AMI", hue="set"),
        "separation_weight",
        f"""Agreement of k-means clusters with manoeuvres, against the separation weight. The
        {study.name} data has {trial.n_earlier:,} fitted and {trial.n_later:,} held-out interactions,
        at k = {study.k}, with rule-labelled classes. The simulated data has k = 6.""",
        trial.scores,
    )
    before, after = trial.scores.loc[1.0], trial.scores.loc[trial.recommended]
    doubled = after["later"] > 0 and after["later"] >= 2 * before["later"]
    page.say(f"""The earlier half recommends **w = {trial.recommended:g}**. On the held-out half, AMI is
        {before["later"]:.2f} with the paper's metric and **{after["later"]:.2f}** with that weight,
        which {"is at least" if doubled else "falls short of"} double. On simulated data it goes from
        {before["simulated"]:.2f} to {after["simulated"]:.2f}.""")

# %% [markdown]
# The rule looks at motion alone, so it is bound to favour a metric that does too. If a near miss
# should differ from a distant pass, keep some weight on separation.
#
# ## The primitives, in words

# %% tags=["remove-input"]
chosen = study.weight if trial is None else trial.recommended
model = extensions.weighted_model(study, chosen)
primitives = tables.oriented(model.primitives_)
page.figure(
    plots.cluster_gallery(primitives, model.weights_, manoeuvres.describe(model, interactions)),
    "weighted_primitives",
    f"""The k-means primitives at a separation weight of {chosen:g}. The words are computed from each
    one's motion over its cluster's median duration. {page.KEY}""",
    tables.cluster_coordinates(primitives[:, None]),
)
mix = pd.crosstab(pd.Series(model.labels_ + 1, name="Cluster"), motion["manoeuvre"].to_numpy())
mix["mean gap (m)"] = motion["gap"].groupby(model.labels_ + 1).mean()
page.table(
    mix,
    """The members of those clusters, by rule-labelled class. Offsets in different directions cancel
    in an average, so a primitive's vehicles can be much closer than its members' are.""",
    number="{:.0f}".format,
)
shares = [
    manoeuvres.explained(motion[name], np.asarray(model.labels_)) for name in ("gap", "travel")
]
page.say(f"""These clusters explain {shares[0]:.0%} of the variance of the gap, and {shares[1]:.0%} of
    that of the travel. To see the whole book under this weight, build it with
    `-p separation_weight {chosen:g}`.""")
