# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Explorer
#
# Each dot is an interaction, placed so that similar ones lie close. Click a dot, or a numbered
# primitive, to watch its two vehicles move. The second vehicle has the dashed path, and the three
# nearest interactions are laid over it in grey.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
from compendium.publish import page
from compendium.publish.explorer import explorer
from compendium.study import Study
from IPython.display import HTML

study = Study.from_notebook(globals())
page.banner(study)

# %% tags=["remove-input"]
HTML(explorer(study))

# %% [markdown]
# With the keyboard, tab to the map and use the arrow keys; hold Shift for longer steps. The map has
# only two dimensions, so the nearest interactions are not always the nearest dots. Paths are
# thinned to 15 points, and turned as in [Figure 2](quality.ipynb). The `kmeans` and `kmedoids`
# methods are [ours](exact.ipynb).
