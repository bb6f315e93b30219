# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Not traffic
#
# The paper offers its method for any agents, and tries it on cars. Here we take pairs of fish from a table
# to primitives, and test whether hunger changes how they meet. **The fish are simulated**, so we know
# the answer. Two things differ from traffic: the agents are small, and they have roles.
#
# ## A table of tracks
#
# In each trial a *newcomer* is put into the round tank of a *resident*, for a minute. Both wander, and turn
# away from the wall. In some spells the resident chases, and the newcomer then flees if it is near.
# With data of your own, skip this cell: you need only a table like the one that it shows.

# %%
import numpy as np
import pandas as pd


def trials(chasing, seed, count=12):
    """Simulate trials in which the resident chases for this share of the time."""
    rng = np.random.default_rng(seed)
    place = 0.3 * np.exp(2j * np.pi * rng.random((2, count)))  # x + iy, in metres
    heading = np.exp(2j * np.pi * rng.random((2, count)))
    frames = []
    for frame in range(600):
        if frame % 50 == 0:
            chases = rng.random(count) < chasing
        away = place[0] - place[1]
        urge = np.stack([chases & (abs(away) < 0.3), chases])
        wall = place * (abs(place) / 0.5) ** 6
        pull = 0.3 * urge * away / abs(away) - wall
        heading = (heading + pull) * np.exp(0.1j * rng.normal(size=(2, count)))
        heading /= abs(heading)
        place = place + (0.01 + 0.005 * urge) * heading
        frames.append(place)
    rows = pd.MultiIndex.from_product(
        [range(600), ["newcomer", "resident"], range(count)],
        names=["frame", "individual", "trial"],
    )
    z = 100 * np.ravel(frames)
    return pd.DataFrame({"x_cm": z.real, "y_cm": z.imag}, rows).reset_index()


tables = {"fed": trials(0.1, 0), "fed again": trials(0.1, 1)}
tables["hungry"] = trials(0.5, 2)
tables["fed"].head(3).round(1)

# %% [markdown]
# ## Say how large they are
#
# Every default length is made for cars: who is near, what is worth a cut, and what counts as standing.
# `scale` is your agents' size against a car's 4.6 m, so fish of 9 cm have 0.02. Give it once, to
# the reader. All later steps follow it, and their results stay in your own metres.
#
# The reader's [repairs](../book/repairs.md) follow the scale too, but they cut a track at a turn that no car
# could make. Fish make such turns, so we leave the repairs out.
# Each trial is a *scene*, so that fish of different trials never pair up. A fish may well end a
# trial where it began, so we turn off the rule that drops such pairs as queues.

# %%
from compendium import extract_interactions, find_encounters, read_tracks

sets = {}
for name, table in tables.items():
    tracks = read_tracks(
        table, scale=0.02, repair_faults=False, frame_rate=10, columns="scene=trial"
    )
    encounters = find_encounters(tracks, min_movement=0)
    sets[name] = extract_interactions(encounters)
    print(f"{name}: {len(encounters)} encounters, {len(sets[name])} interactions")
sets["hungry"].index[["scene", "track_1", "track_2", "start", "end"]].head(3)

# %% [markdown]
# ## Find the primitives
#
# Two cars can change places, but to chase is not to be chased. `ordered=True` compares newcomers only with
# newcomers. It needs the same role first in every pair. `find_encounters` orders
# a pair by its ids, so name your tracks by role, and check `track_1` as above.

# %%
from compendium import InteractionClustering, plots

model = InteractionClustering(6, "kmeans", ordered=True).fit(sets["hungry"])
plots.primitives(sets["hungry"], model)

# %% [markdown]
# The solid line is the newcomer, and the dashed one the resident. The largest clusters are chases,
# with the resident close behind. A mixed cluster is one that no single
# phrase fits: the words were made for roads, and fish turn more than cars do.
#
# ## Test for a difference
#
# [`wasserstein_test`](07_transport.py) asks whether two sets differ in their mix of primitives by more than
# chance. The pieces of one trial show the same two fish, and are not independent, so we give the trials
# as `groups`. The second batch of fed fish is the control: it differs from the first by chance alone.

# %%
from compendium import wasserstein_test

results = {}
for name in ("fed again", "hungry"):
    X, Y = sets["fed"], sets[name]
    groups = X.index["scene"], Y.index["scene"]
    results[name] = found = wasserstein_test(X, Y, groups=groups, ordered=True)
    print(
        f"fed against {name}: {found.statistic:.3f} m apart, p = {found.pvalue:.3f}"
    )

# %% [markdown]
# Even the control is some way from the first batch, so read the p-value and not the distance alone. The plot
# shows which primitives carry the difference that hunger makes.

# %%
plots.differences(results["hungry"], names=("Fed", "Hungry"), count=3)

# %% [markdown]
# ## With your own agents
#
# - `scale` changes lengths and speeds, but no times. For brief meetings, lower `min_duration`.
# - A real tracker has faults. Try the repairs first, and see in `tracks.attrs["report"]` what they cut.
# - People move at the speeds of slow traffic, so players need no `scale`. Lower `radius` to the
#   distance at which they matter to each other.
# - The [commands](../book/commands.md) take it too: `compendium cluster fish.csv -p scale 0.02 -p kinds all`.
#   They have no roles.
