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


def where_to_find(found, number):
    rows = found.drop(columns="encounter").reset_index(drop=True)
    page.table(
        rows.set_axis(rows.index + 1).rename_axis("rank"),
        f"Table F{number}: Where to find them. Times are in seconds, and distances in metres.",
    )


def sum_up(matches):
    others, tracks = matches.iloc[1:], matches[["track_1", "track_2"]]
    shared = tracks.iloc[1:].isin(tracks.iloc[0].tolist()).any(axis=1)
    if len(others):
        page.say(f"""The best match is {others["distance"].iloc[0]:.1f} m from the query. Of the {len(others)}
            shown, {shared.sum()} share a vehicle with it, as a track is in many pairs.""")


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

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    picture,
    "similar",
    f"""Figure F1: A query and its best matches among {len(X):,} interactions of the
    {page.name_of(data)} data. Rank 1 is the query. {page.KEY}""",
    matches,
)
sum_up(matches)
where_to_find(matches, 1)

# %% [markdown]
# ## The rarest
#
# An interaction is rare if even its tenth nearest neighbour is far away. The nearest would not do:
# one odd vehicle appears in several pairs, and those are each other's neighbours.

# %%
n = len(X)
rare = rarest(
    X, min(6, n), n_neighbours=min(10, n - 1), separation_weight=separation_weight
)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
scenes = {
    f"Rank {rank + 1}: {metres:.1f} m": [X[position]]
    for rank, (position, metres) in enumerate(rare["distance"].items())
}
page.figure(
    plots.gallery(scenes),
    "rarest",
    f"""Figure F2: The rarest interactions, with the distance to their neighbour of rank
    {min(10, n - 1)}. {page.KEY}""",
    rare,
)
travel = measure_motion(X)["travel"]
page.say(f"""In these, each vehicle moves {travel.iloc[rare.index].mean():.0f} m on average, against
    {travel.mean():.0f} m in all interactions.""")
where_to_find(rare, 2)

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

# %% jupyter={"source_hidden": true} tags=["remove-input"]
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
sum_up(matches)
where_to_find(matches, 3)
