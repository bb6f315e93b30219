# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From tracks to interactions
#
# A recording is a tangle of tracks. This chapter finds the pairs that meet, and cuts each meeting
# into pieces that are simple enough to compare (Section 4.1 and Appendix B).

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
k = 5
seed = 0

# %% tags=["remove-input"]
import numpy as np
import pandas as pd
from compendium.publish import page
from compendium.study import Study, paper

from compendium import plots, segment
from compendium.segmentation import cubic, spline

study = Study.from_notebook(globals())
page.banner(study)

# %% [markdown]
# ## The data
#
# The book ships two recordings by DLR's Institute of Transportation Systems, thinned to the paper's
# 10 Hz: a signalised junction in Braunschweig, and a motorway nearby. They have
# [their own citations and licence](cite.md#the-data).

# %%
encounters = study.encounters()

# %% tags=["remove-input"]
given = study.parameters
page.say(f"""An **encounter** is an unbroken stretch of at least {given.min_duration:g} s in which two
    agents are under {given.radius:g} m apart, and at least one ends {given.min_movement:g} m or more
    from where it began. The paper has a radius of 100 m; the other conditions are ours, to leave out
    brief glimpses and queues in which nothing happens. In the {study.name} data:""")
page.bullets(study.sample().report)
page.figure(
    plots.recording(study.tracks(), encounters),
    "recording",
    f"""The {study.name} data. Left: the tracks of one scene in grey, and one encounter in blue.
    Right: how long the study's encounters last.""",
    pd.DataFrame({"duration": [np.ptp(encounter.t) for encounter in encounters]}),
)
agents = {(encounter.scene, track) for encounter in encounters for track in encounter.tracks}
page.say(f"""These {len(encounters):,} encounters involve {len(agents):,} tracks. Those that share a
    track are not independent, which matters when we [resample](choosing_k.ipynb).""")

# %% [markdown]
# ## The two-step spline
#
# An encounter can hold several events: approach, wait, drive off. The paper treats a stretch as one
# event if a cubic in time describes each coordinate of both vehicles. It looks for the **change
# points** in two steps.
#
# 1. **Propose.** Split each vehicle's track in the middle if two cubics fit better than one. If
#    not, search on in the half that fits worse. Repeat on the pieces.
# 2. **Prune.** Pool both vehicles' splits, and walk through them in order. Drop one if a single
#    cubic across it has a squared error under a tolerance $\epsilon$.
#
# Each encounter gets the tolerance whose $L$ change points have the least criterion,
#
# $$
# \sum_{\text{segments}} \text{squared error} + \lambda (L + 2),
# $$
#
# where the penalty $\lambda$ is 1 m² by default. Here are the steps on one encounter.

# %%
example = encounters[len(encounters) // 2]
price = study.parameters.penalty
proposed = spline.propose(example.t, example.xy)
kept = segment(example, "spline", penalty=price)

# %% tags=["remove-input"]
rows = []
for tolerance in price * spline.TOLERANCES:
    points = spline.prune(example.t, cubic.as_columns(example.xy), proposed, tolerance)
    value = cubic.criterion(example.t, example.xy, points, price)
    rows.append((np.log10(tolerance), len(points) - 2, value))
trials = pd.DataFrame(
    rows, columns=["log₁₀ of the tolerance in m²", "Change points", "Criterion (m²)"]
)
page.say(f"""Step 1 proposes {len(proposed) - 2} change points among {len(example.t)} samples, since a
    split nearly always lowers the error. Step 2 keeps {len(kept) - 2}.""")
page.figure(
    plots.lines(trials, *trials.columns),
    "tolerance",
    """Choosing the tolerance for one encounter. A small one pays for many change points, and a
    large one for a poor fit.""",
    trials,
)
shown = [encounters[len(encounters) * quarter // 4] for quarter in (1, 2, 3)]
cuts = [segment(encounter, "spline", penalty=price) for encounter in shown]
page.figure(
    plots.segmentations(shown, {"Two-step spline": cuts}),
    "spline",
    f"""Three encounters, and where the spline cuts them. Top: the paths. {page.KEY} Bottom: the
    speeds, with the cuts in red.""",
    pd.DataFrame(
        [(i, cut) for i, points in enumerate(cuts) for cut in points], columns=["panel", "sample"]
    ),
)

# %% [markdown]
# ## Interactions
#
# Each segment is resampled, linearly in time, to a fixed number of points. That is an
# **interaction**, and it remembers where it came from.

# %%
interactions = study.interactions()

# %% tags=["remove-input"]
durations = interactions.index["end"] - interactions.index["start"]
page.table(
    interactions.index.head(4), "The origins of the first interactions. Times are in seconds."
)
page.say(f"""With the method `{given.segmentation}`, {len(encounters):,} encounters give
    **{len(interactions):,} interactions** of {given.n_points} points, with a median duration of
    {durations.median():.1f} s. That is {len(interactions) / len(encounters):.1f} per encounter. The
    paper's spline made {paper.N_INTERACTIONS:,} from {paper.N_ENCOUNTERS:,}, which is
    {paper.N_INTERACTIONS / paper.N_ENCOUNTERS:.1f}.""")
