# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Finding scenes
#
# Clusters sum a recording up. Often the question is narrower: *where else did this happen?*, or
# *what is the oddest thing here?* This chapter, which is ours, answers both with the same metric.
# The searches are exact, and neither holds an $n \times n$ matrix.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
from compendium.evaluation.manoeuvres import motion_of
from compendium.publish import page, tables
from compendium.study import Study, extensions

from compendium import align, most_similar, plots, rarest

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# ## More like this one
#
# As the query we take the interaction whose slower vehicle moves fastest. The best match is the
# query itself.


# %%
def search(interactions):
    query = interactions[motion_of(interactions)["slower"].argmax()]
    count = min(4, len(interactions))
    return most_similar(interactions, query, count, separation_weight=study.weight)


interactions = study.interactions()
matches = search(interactions)


# %% tags=["remove-input"]
def show_matches(interactions, matches, name, what):
    found = interactions.xy[matches.index]
    query = tables.oriented(found[:1])[0]
    aligned = align(found, query, separation_weight=study.weight)
    scenes = {
        f"Rank {rank + 1}: {matches['distance'].iloc[rank]:.1f} m": [query, aligned[rank]]
        for rank in range(min(1, len(found) - 1), len(found))
    }
    page.figure(
        plots.gallery(scenes, legend=["Query", "Match"]),
        name,
        f"A query and its best matches among {len(interactions):,} {what}. {page.KEY}",
        matches,
    )
    page.table(tables.origins(matches), "Where to find them. Rank 1 is the query.")


show_matches(interactions, matches, "similar", f"interactions of the {study.name} data")

# %% [markdown]
# A match may share a vehicle with the query, since one track is in many pairs. The table shows when
# it does.
#
# ## The rarest
#
# An interaction is rare if even its tenth nearest neighbour is far away. The nearest would not do:
# one odd vehicle appears in several pairs, and those are each other's neighbours.

# %%
n = len(interactions)
rare = rarest(interactions, min(6, n), n_neighbours=min(10, n - 1), separation_weight=study.weight)

# %% tags=["remove-input"]
scenes = {
    f"Rank {rank + 1}: {metres:.1f} m": tables.oriented(interactions.xy[[position]])
    for rank, (position, metres) in enumerate(rare["distance"].items())
}
page.figure(
    plots.gallery(scenes),
    "rarest",
    f"The rarest interactions, with the distance to their neighbour of rank {min(10, n - 1)}. {page.KEY}",
    rare,
)
page.table(tables.origins(rare), "Where to find them.")

# %% [markdown]
# Rare does not mean dangerous. Distances are in metres, so long and fast interactions come out rare
# more easily, and so do faults of the tracker.
#
# ## Vehicles and bicycles
#
# Nothing in the metric is special to cars. Here are pairs of one bicycle and one other agent,
# within 20 m of each other for 3 s or more. The metric may swap the two, so it does not know which
# is the bicycle.

# %%
source, found = study, extensions.with_bicycles(study)
if found is None:
    source = study.shipped("urban")
    found = extensions.with_bicycles(source)
matches = search(found.interactions)

# %% tags=["remove-input"]
if source is not study:
    page.say(
        "**The study's data has no such pairs**, so this section shows the shipped urban recording."
    )
show_matches(
    found.interactions,
    matches,
    "similar_bicycles",
    f"interactions with a bicycle in the {source.name} data",
)
