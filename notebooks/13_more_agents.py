# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Three or more agents
#
# The paper ends by asking for a metric on scenes with more than two vehicles. This chapter, which
# is ours, gives the direct answer: keep the definition, and try every order of the agents. You can
# then cluster scenes of up to five vehicles with the same calls as pairs.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
n_init = 10
separation_weight = 1.0
seed = 0

# %%
import itertools

import numpy as np

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, distance, pairwise_distances, plots
from compendium_book import cached, fitting, options

given = options(globals())

# %% jupyter={"source_hidden": true} tags=["remove-input"]
import pandas as pd

from compendium_book import page

page.banner(given)

# %% [markdown]
# ## The same metric
#
# For $m$ agents, a motion is a rotation, a shift and one of the $m!$ orders $\sigma$. These still
# form a group, and none changes $\rho$, so the [proof](02_metric.py#It-is-a-metric) that $d$ is a metric stands.
# For centred paths in complex numbers,
#
# $$
# d(f, g)^2 = \lVert f \rVert^2 + \lVert g \rVert^2 - 2 \max_\sigma \Bigl\lvert \sum_{i=1}^m \langle
# f_i, g_{\sigma(i)} \rangle \Bigr\rvert.
# $$
#
# The $m^2$ inner products are computed once, and each order only adds $m$ of them. An assignment
# solver cannot do this, because all agents share one rotation. With 120 orders for five agents,
# that is where the package stops. Here is a check by brute force, on two simulated scenes of four
# agents.

# %%
rng = np.random.default_rng(seed)
f, g = rng.normal(size=(2, 4, 20, 2)).cumsum(axis=2)

z, w = ((scene - scene.mean(axis=(0, 1))) @ [1, 1j] for scene in (f, g))
turns = np.exp(2j * np.pi * np.arange(3600) / 3600)[:, None, None]
least = np.inf
for order in itertools.permutations(range(4)):
    squares = np.abs(z - turns * w[list(order)]) ** 2
    least = min(least, squares.mean(axis=2).sum(axis=1).min())
print(f"By search: {least**0.5:.4f} m. By the formula: {distance(f, g):.4f} m")

# %% [markdown]
# ## Real triples
#
# `find_encounters(tracks, n_agents=3)` finds three tracks that all stay close to each other. Groups
# multiply quickly, so we take a radius of at most 20 m. Segmentation and clustering then work as they do
# for pairs.

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
rule = given.rule | {"radius": min(given.rule["radius"], 20)}
found = find_encounters(tracks, n_agents=3, **rule)
if not found:
    print("This data has no triples, so we take the urban recording's")
    tracks = select_kinds(load_tracks("urban"))
    found = find_encounters(tracks, n_agents=3, radius=20)
drawn = sample_encounters(found, n_encounters, seed)
triples = cached(extract_interactions)(drawn, **given.cutting)
print(f"{len(triples):,} interactions, from {len(drawn):,} encounters of three")

metric = {"separation_weight": separation_weight}
(count,) = fitting([k], pairwise_distances(triples[:1000], **metric))
model = InteractionClustering(count, "kmeans", seed, n_init=n_init, **metric)
to_primitives = model.fit_transform(triples)
print(
    f"The median is {np.median(to_primitives.min(axis=1)):.1f} m from its primitive"
)
shapes = plots.primitives(triples, model)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    shapes,
    "triples",
    f"""Figure A1: The k-means primitives of three vehicles, in black, over some of their members.
    {page.KEY} The third vehicle is dotted.""",
)

# %% [markdown]
# A primitive is an average, so it is smoother than any real scene. The nearest real one shows where to
# look in the recording.

# %%
nearest = triples.index.iloc[to_primitives.argmin(axis=0)]
examples = nearest[["scene", "start", "end"]].assign(
    tracks=nearest.filter(like="track_").agg(", ".join, axis=1),
    distance=to_primitives.min(axis=0),
)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    examples.set_axis(pd.RangeIndex(1, count + 1, name="cluster")),
    "Table A1: The real interaction nearest to each primitive. Times are in seconds, and distances in metres.",
)

# %% [markdown]
# Note that a queue of five cars holds ten triples. Large groups therefore weigh more here than they do
# among pairs.
