# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Explorer
#
# Here you can watch the vehicles behind any cluster, and compare the methods by eye.
# Each dot is an interaction, placed so that similar ones lie close. Click a dot, or a numbered
# primitive, to watch its two vehicles move. The second vehicle has the dashed path, and the three
# nearest interactions are laid over it in grey. **Show** switches between the paper's segments and
# our [conflicts](11_manoeuvres.py#Conflicts).

# %% tags=["parameters", "remove-input"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
beta = 10
n_init = 10
swap = False
separation_weight = 1.0
seed = 0

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from IPython.display import HTML

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions
from compendium import InteractionClustering, dtw_features, mds, pairwise_distances
from compendium_book import cached, explorer, findings_of, fitting, options, page

given = options(globals())
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
encounters = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(encounters, n_encounters, seed)
X = cached(extract_interactions)(encounters, **given.cutting)
sets = {"Segments": X, "Conflicts": findings_of("manoeuvres", given)["conflicts"]}

methods = ["mds", "geometric1", "geometric2", "coefficients", "dtw"]
methods += ["kmeans", "kmedoids"]
settings = {"n_init": n_init, "swap": swap, "separation_weight": separation_weight}


def gather(X):
    D = pairwise_distances(X, separation_weight=separation_weight)
    shared = {"mds": cached(mds)(D, beta), "dtw": cached(dtw_features)(X).features}
    shared["kmedoids"] = D
    (own,) = fitting([k], D)
    models = {method: {} for method in methods}
    for count in sorted({own, *fitting([3, 5, 8], D)}):
        for method in methods:
            fit = cached(InteractionClustering(count, method, seed, **settings).fit)
            models[method][count] = fit(X, precomputed=shared.get(method))
    return explorer.contents(X, D, shared["mds"], models, own)


page.banner(given)
HTML(explorer.explorer({name: gather(members) for name, members in sets.items()}))

# %% [markdown]
# With the keyboard, tab to the map and use the arrow keys; hold Shift for longer steps. The map has
# only two dimensions, so the nearest interactions are not always the nearest dots. Paths are
# thinned to 15 points, and turned to a common direction. A conflict is played by distance, so both
# vehicles reach its place together. The `kmeans` and `kmedoids` methods are
# [ours](10_exact.py#Two-clustering-methods).
