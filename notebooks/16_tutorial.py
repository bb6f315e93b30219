# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Tutorial: from a CSV file to primitives
#
# In ten minutes, you will find the conflicts in a recording, group them into primitives, check the
# groups, and list the closest calls. You need the [installed package](rerun.md#install), and a little
# pandas. All the code is on this page. If you want only the result,
# [`compendium conflicts tracks.csv`](commands.md) writes it as a report.
#
# ## Read the tracks
#
# You need a table with a row for each road user at each moment: an id, a time, and a position. To have
# a file to start from, we save the recording that comes with the package. With your own, skip this
# cell, and set `path` to your file.

# %%
import tempfile
from pathlib import Path

from compendium import load_tracks

path = Path(tempfile.mkdtemp()) / "junction.csv"
load_tracks("urban")[["track", "t", "x", "y", "kind"]].to_csv(path, index=False)

# %% [markdown]
# `read_tracks` recognises the usual headers and units. `select_kinds` keeps the motor vehicles; add
# `"all"` to keep pedestrians and bicycles too. Read their report: it says what was assumed and
# repaired. If a column is not recognised, [name it](own_data.md#options), as in
# `read_tracks(path, columns="track=Car,t=Clock,x=PosE,y=PosN")`.

# %%
from compendium import read_tracks, select_kinds

tracks = select_kinds(read_tracks(path))
print(*tracks.attrs["report"][1:], sep="\n")

# %% [markdown]
# ## Find the conflicts
#
# Two vehicles **conflict** where their paths cross or merge, and they pass that place at most ten
# seconds apart. That delay is the post-encroachment time, `pet`. Each conflict holds both paths, from
# 25 m before the place to 25 m after it, and its `index` says where it came from.

# %%
from compendium import find_conflicts

conflicts = find_conflicts(tracks)
print(len(conflicts), "conflicts")
conflicts.index[["relation", "pet", "time", "kind_1", "kind_2"]].head(3).round(1)

# %% [markdown]
# If you get none, or few, try `relations="all"` or a larger `max_pet`. For pedestrians, lower `reach`
# and `width`. The other chapters leave out motorbikes too, so they count a few less.
#
# ## Group them
#
# Two conflicts are alike if one can be slid and turned onto the other with little left over.
# `InteractionClustering` groups them by that distance, and works like a scikit-learn estimator. Each
# group gets a **primitive**: its average shape.

# %% mystnb={"image": {"alt": "Each primitive as two black arrows over its members' paths, with its words"}}
from compendium import InteractionClustering, plots

model = InteractionClustering(n_clusters=6, method="kmeans").fit(conflicts)
plots.primitives(conflicts, model)

# %% [markdown]
# Black lines are the primitive, and coloured lines its members. The solid line is the vehicle that the
# words are about, and it arrives from below. Where a group is called mixed, or its members fan out, try
# more clusters. If two groups have the same words and shape, try fewer.
#
# The map shows where each primitive happens. To keep any figure, call its `savefig`.

# %% mystnb={"image": {"alt": "The junction's tracks in grey, with a coloured mark at each conflict"}}
plots.site_map(tracks, conflicts, model.labels_)

# %% [markdown]
# ## Check the groups
#
# `model.labels_` counts clusters from 0, so we add 1 to match the figures. `describe` gives their words,
# and the `share` of members that those fit. `evaluate` measures each cluster. `within` is the mean squared distance from its members to its most
# typical one, in m², and `between` that from all other conflicts. A `silhouette` near 1 is a cluster
# that stands well apart, and one near 0 runs into its neighbour.

# %%
from compendium import describe, evaluate

clusters = model.labels_ + 1
quality = evaluate(conflicts, clusters).join(describe(conflicts, clusters)["share"])
quality[["size", "share", "silhouette", "within", "between"]].round(2)

# %% [markdown]
# Trust a cluster that is not mixed, whose `within` is far below its `between`, and that has more than
# a handful of members. Do not choose the number of clusters by the silhouette alone: it favours a few coarse groups.
#
# ## List the closest calls
#
# The index is a DataFrame, so the rest is pandas. The ids and the time lead back to the recording.

# %%
calls = conflicts.index.assign(cluster=clusters).nsmallest(5, "pet")
calls[["pet", "cluster", "track_1", "track_2", "time"]].round(1)

# %% [markdown]
# `pet` is measured between the tracked points. Between the bodies of cars it is about a second less,
# and it says nothing certain about the risk of a crash. Check a very short one in the recording: a
# tracker that gives one vehicle two ids can also produce it.
#
# To see whether the closest call was a one-off, ask for the conflicts that are most like it in
# shape. Their timing plays no part.

# %%
from compendium import most_similar

alike = most_similar(conflicts, conflicts[calls.index[0]], 4)
alike[["distance", "relation", "pet", "time"]].round(1)

# %% [markdown]
# The first row is the call itself, and `distance` is in metres. Matches at nearly the same time
# probably share a vehicle with it, so ask for more to find other events.
#
# ## Where next
#
# - `model.predict(other_conflicts)` labels another recording with these primitives, for a
#   before-and-after study. The command does it with [`--primitives`](commands.md).
# - [Conflicts](manoeuvres.ipynb) gives the definition, and tests how well it works.
# - [The library](api.md) lists every function.
