# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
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
separation_weight = 1.0
seed = 0

# %%
from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions, align
from compendium import measure_motion, most_similar, plots, rarest
from compendium_book import cached, options

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
print(f"{len(X):,} interactions, from {len(encounters):,} encounters")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import page

page.banner(given)

# %% [markdown]
# ## More like this one
#
# As the query we take the interaction whose slower vehicle moves fastest. The best match is the
# query itself.


# %%
metric = {"separation_weight": separation_weight}


def search(X):
    """Return the best matches, and a picture of each on the query."""
    query = X[measure_motion(X)["slower"].argmax()]
    matches = most_similar(X, query, min(4, len(X)), **metric)
    aligned = align(X[matches.index], query, **metric)
    scenes = {
        f"Rank {rank + 1}: {metres:.1f} m": [query, aligned[rank]]
        for rank, metres in enumerate(matches["distance"])
    }
    return matches, plots.gallery(scenes, legend=["Query", "Match"])


matches, picture = search(X)


# %% jupyter={"source_hidden": true} tags=["remove-input"]
def by_rank(found):
    rows = found.drop(columns="encounter").reset_index(drop=True)
    return rows.set_axis(rows.index + 1).rename_axis("rank")


page.figure(
    picture,
    "similar",
    f"""Figure F1: A query and its best matches among {len(X):,} interactions of the
    {page.name_of(data)} data. Rank 1 is the query. {page.KEY}""",
    matches,
)
page.table(
    by_rank(matches),
    "Table F1: Where to find them. Times are in seconds, and distances in metres.",
)

# %% [markdown]
# Look at the tracks of each match. A track is in many pairs, so a match may share a vehicle with the
# query, or be the same two a moment later. Ask for more matches to find other events.
#
# ## The rarest
#
# An interaction is rare if even its tenth nearest neighbour is far away. The nearest would not do: one
# odd vehicle appears in several pairs, and those are each other's neighbours.

# %%
n_neighbours = min(10, len(X) - 1)
rare = rarest(X, min(6, len(X)), n_neighbours=n_neighbours, **metric)
scenes = {
    f"Rank {rank + 1}: {metres:.1f} m": [X[position]]
    for rank, (position, metres) in enumerate(rare["distance"].items())
}
picture = plots.gallery(scenes)

travel = measure_motion(X)["travel"]
print(
    f"In these, a vehicle travels {travel.iloc[rare.index].mean():.0f} m on average"
)
print(f"In all interactions, it travels {travel.mean():.0f} m")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    picture,
    "rarest",
    f"""Figure F2: The rarest interactions, with the distance to their neighbour of rank
    {n_neighbours}. {page.KEY}""",
    rare,
)
page.table(by_rank(rare), "Table F2: Where to find the rarest.")


# %% [markdown]
# Rare does not mean dangerous. Distances are in metres, so long and fast interactions come out rare more
# easily, and so do faults of the tracker.
#
# ## Vehicles and bicycles
#
# Nothing in the metric is special to cars. Here are pairs of one bicycle and one motor vehicle, within 20
# m of each other for 3 s or more. The metric may swap the two, so it does not know which is the bicycle.
# If your file lists the two in a fixed order, `ordered=True` keeps it.


# %%
def with_a_bicycle(tracks):
    if not (tracks["kind"] == "bicycle").any():
        return []
    riders = select_kinds(tracks, "car,van,truck,bus,vehicle,bicycle")
    found = find_encounters(riders, radius=20, min_duration=3)
    return [pair for pair in found if pair.kinds.count("bicycle") == 1]


found = with_a_bicycle(load_tracks(data, **given.reading))
if not found:
    print("This data has no such pairs, so we take the urban recording's")
    found = with_a_bicycle(load_tracks("urban"))
drawn = sample_encounters(found, n_encounters, seed)
mixed = extract_interactions(drawn, **given.cutting)
matches, picture = search(mixed)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    picture,
    "similar_bicycles",
    f"""Figure F3: A query and its best matches among {len(mixed):,} interactions with a bicycle.
    Rank 1 is the query. {page.KEY}""",
    matches,
)
page.table(by_rank(matches), "Table F3: Where to find those with a bicycle.")
