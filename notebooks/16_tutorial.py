# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Tutorial: from a CSV file to primitives
#
# In ten minutes, you will find the conflicts in a recording, group them into primitives, check the
# groups, see who yields, and list the closest calls. You need the [installed package](../book/rerun.md#Install), and a little
# pandas. All the code is on this page. If you want only the result,
# [`compendium conflicts tracks.csv`](../book/commands.md) writes it as a report.
#
# The paper pairs any two vehicles that stay near each other, and cuts that *encounter* into short
# *segments*, as [the first chapter](00_method.py) shows. Here we cut *conflicts* instead: the two paths
# around a place where they cross or merge. Conflicts are our addition, and are far fewer than encounters. Only
# the cutting differs: the distance and the idea of a primitive are the paper's.
#
# ## Read the tracks
#
# You need a table with a row for each road user at each moment: an id, a time, and a position. The
# kind, length and width help if you have them. To have a file to start from, we save the recording that
# comes with the package. With your own, skip this cell, and set `path` to your file.

# %%
import tempfile
from pathlib import Path

from compendium import load_tracks

path = Path(tempfile.mkdtemp()) / "junction.csv"
kept = ["track", "t", "x", "y", "kind", "length", "width"]
load_tracks("urban")[kept].to_csv(path, index=False)
print(*path.read_text().splitlines()[:3], sep="\n")

# %% [markdown]
# `read_tracks` recognises the usual headers and units. `select_kinds` keeps the motor vehicles; add
# `"all"` to keep pedestrians and bicycles too. Read their report: it says what was assumed and
# repaired. If a column is not recognised, [name it](../book/own_data.md#Options), as in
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
# group gets a **primitive**: its average shape. With `"auto"` you get the fewest groups that bring 90%
# of the conflicts within 3 m of their primitive.

# %%
from compendium import InteractionClustering, plots

model = InteractionClustering("auto", "kmeans").fit(conflicts)
print(model.n_clusters_, "primitives")
plots.primitives(conflicts, model)

# %% [markdown]
# Black lines are the primitive, and coloured lines its members. The solid line is the vehicle that the
# words are about, and it arrives from below. In this recording most primitives have
# a left turn, and the one whose paths run side by side is a change of lane. A group is called mixed
# if no one name fits two thirds of it.
#
# For finer groups, lower the 3 m, as in `tolerance=2`. `plots.coverage(model)` draws
# [the curve that chose their number](12_choosing_k.py), and a number in place of `"auto"` fixes it.
#
# The map shows where each primitive happens. To keep any figure, call its `savefig`.

# %%
plots.site_map(tracks, conflicts, model.labels_)

# %% [markdown]
# Here the changes of lane are spread along the arms, and most other primitives gather at one or two spots.
#
# ## Check the groups
#
# `model.labels_` counts clusters from 0, so we add 1 to match the figures. `describe` gives their words,
# and the `share` of members that those fit. `evaluate` measures each cluster. `within` is the mean squared distance from its members to its most
# typical one, in m², and `between` that from all other conflicts. A `silhouette` near 1 is a cluster
# that stands well apart, and one near 0 runs into its neighbour.

# %%
from compendium import describe, evaluate

clusters = model.labels_ + 1
words = describe(conflicts, clusters)
quality = evaluate(conflicts, clusters).join(words["share"])
quality[["size", "share", "silhouette", "within", "between"]].round(2)

# %% [markdown]
# Trust a cluster that is not mixed, whose `within` is far below its `between`, and that has more than
# a handful of members.
#
# ## See who yields
#
# `describe` also says which of a primitive's two roles gives way: the one whose lowest speed on the approach
# is the lower, by 1 m/s or more. It knows nothing of the signals or the right of way. These are the three
# largest groups.

# %%
for cluster, row in words.head(3).iterrows():
    print(f"{cluster}. {row['words']}\n{row['giving_way']}\n")

# %% [markdown]
# ## List the closest calls
#
# `pet` is timed between the tracked points. For close calls use `body_pet`, the time between the
# vehicles' bodies, as traffic engineers do. The index is a DataFrame, so the rest is pandas. Its
# `track_1`, `track_2` and `body_time` lead back to the recording.

# %%
listed = conflicts.index.assign(cluster=clusters)
print(*conflicts.index.attrs["report"], sep="\n")
print("Bodies that overlap:", (listed["body_pet"] == 0).sum())
calls = listed[listed["body_pet"] > 0].nsmallest(5, "body_pet")
calls[["body_pet", "speed_1", "speed_2", "cluster", "body_time"]].round(1)

# %% [markdown]
# Times are in seconds and speeds in m/s. A short time between two creeping vehicles is no drama, and
# none of this measures the risk of a crash. Bodies that overlap are left out, as they are most often an
# error of the tracker or of a size. To check a call, play it in the report that
# [`compendium conflicts`](../book/commands.md) writes.
#
# To see whether the closest call was a one-off, ask for the conflicts that are most like it in
# shape. Their timing plays no part.

# %%
from compendium import most_similar

alike = most_similar(conflicts, conflicts[calls.index[0]], 4)
alike[["distance", "relation", "body_pet", "time"]].round(1)

# %% [markdown]
# The first row is the call itself, and `distance` is in metres. Matches at nearly the same time
# probably share a vehicle with it, so ask for more to find other events.
#
# ## Where next
#
# - `model.predict(other_conflicts)` labels another recording with these primitives, for a
#   before-and-after study. The command does it with [`--primitives`](../book/commands.md).
# - To group the paper's segments, use `find_encounters` and `extract_interactions` in place of
#   `find_conflicts`, and a number in place of `"auto"`, as [the first chapter](00_method.py) does.
# - [Conflicts](11_manoeuvres.py) gives the definition, and tests how well it works.
# - [The library](../book/api.md) lists every function.
