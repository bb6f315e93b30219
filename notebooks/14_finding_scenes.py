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
separation_weight = 1.0
seed = 0

# %%
from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions, align
from compendium import measure_motion, most_similar, plots, rarest
from compendium_book import cached, options

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = find_encounters(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)

# %% tags=["remove-input"]
from compendium.plots.paths import level
from compendium_book import page, tables

page.banner(given)

# %% [markdown]
# ## More like this one
#
# As the query we take the interaction whose slower vehicle moves fastest. The best match is the
# query itself.


# %%
def search(X):
    """Return the best matches, and a picture of each on the query."""
    query = X[measure_motion(X)["slower"].argmax()]
    matches = most_similar(
        X, query, min(4, len(X)), separation_weight=separation_weight
    )
    aligned = align(X[matches.index], query, separation_weight=separation_weight)
    titles = [
        f"Rank {rank}: {metres:.1f} m"
        for rank, metres in enumerate(matches["distance"], 1)
    ]
    scenes = {
        title: [query, match] for title, match in zip(titles, aligned, strict=True)
    }
    return matches, plots.gallery(scenes, legend=["Query", "Match"])


matches, picture = search(X)

# %% tags=["remove-input"]
page.figure(
    picture,
    "similar",
    f"""Figure F1: A query and its best matches among {len(X):,} interactions of the
    {page.name_of(data)} data. Rank 1 is the query. {page.KEY}""",
    matches,
)
page.table(tables.origins(matches), "Table F1: Where to find them.")

# %% [markdown]
# The less blue shows beside the orange, the better the match. One may share a vehicle with the
# query, since a track is in many pairs, and the table shows when it does.
#
# ## The rarest
#
# An interaction is rare if even its tenth nearest neighbour is far away. The nearest would not do:
# one odd vehicle appears in several pairs, and those are each other's neighbours.

# %%
n = len(X)
rare = rarest(
    X, min(6, n), n_neighbours=min(10, n - 1), separation_weight=separation_weight
)

# %% tags=["remove-input"]
scenes = {
    f"Rank {rank + 1}: {metres:.1f} m": [level(X[position])]
    for rank, (position, metres) in enumerate(rare["distance"].items())
}
page.figure(
    plots.gallery(scenes),
    "rarest",
    f"""Figure F2: The rarest interactions, with the distance to their neighbour of rank
    {min(10, n - 1)}. {page.KEY}""",
    rare,
)
page.table(tables.origins(rare), "Table F2: Where to find them.")

# %% [markdown]
# Rare does not mean dangerous. Distances are in metres, so long and fast interactions come out rare
# more easily, and so do faults of the tracker.
#
# ## Vehicles and bicycles
#
# Nothing in the metric is special to cars. Here are pairs of one bicycle and one motor vehicle,
# within 20 m of each other for 3 s or more. The metric may swap the two, so it does not know which
# is the bicycle.


# %%
def with_a_bicycle(tracks):
    pairs = find_encounters(
        select_kinds(tracks, "car,van,truck,bus,vehicle,bicycle"),
        radius=20,
        min_duration=3,
    )
    return [pair for pair in pairs if pair.kinds.count("bicycle") == 1]


everyone = load_tracks(data, **given.reading)
own = with_a_bicycle(everyone) if (everyone["kind"] == "bicycle").any() else []
pairs = sample_encounters(
    own or with_a_bicycle(load_tracks("urban")), n_encounters, seed
)
mixed = extract_interactions(pairs, **given.cutting)
matches, picture = search(mixed)

# %% tags=["remove-input"]
if not own:
    page.say(
        "**The study's data has no such pairs**, so this section shows the shipped urban recording."
    )
page.figure(
    picture,
    "similar_bicycles",
    f"""Figure F3: A query and its best matches among {len(mixed):,} interactions with a bicycle in the
    {page.name_of(data) if own else "urban"} data. Rank 1 is the query. {page.KEY}""",
    matches,
)
page.table(tables.origins(matches), "Table F3: Where to find them.")
page.say("""Judge a match by its distance against the scale bar. The fewer interactions there are to
    search, the looser even the best match is likely to be.""")
