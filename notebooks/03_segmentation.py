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
# into pieces that are simple enough to compare (Section 4.1 and Appendix B). You get the set of
# interactions that the later chapters cluster, and the three calls that make it from any recording.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
penalty = 1.0
seed = 0

# %%
from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions, segment
from compendium_book import cached, options, workings

given = options(globals())

# %% tags=["remove-input"]
import numpy as np

from compendium_book import figures, page

page.banner(given)

# %% [markdown]
# ## The data
#
# The book ships two recordings by DLR's Institute of Transportation Systems, thinned to the paper's
# 10 Hz: a signalised junction in Braunschweig, and a motorway nearby. They have
# [their own citations and licence](cite.md#the-data).

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
found = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(found, n_encounters, seed)

# %% tags=["remove-input"]
page.say(
    """An **encounter** is an unbroken stretch of at least {min_duration:g} s in which two agents are
    under {radius:g} m apart, and at least one ends {min_movement:g} m or more from where it began.
    The paper has a radius of 100 m; the other conditions are ours, to leave out brief glimpses and
    queues in which nothing happens.""".format(**given.rule)
)
page.bullets(
    [
        *tracks.attrs["report"],
        f"Encounters: {len(found):,}. Used: {len(encounters):,}.",
    ]
)
page.figure(
    figures.recording(tracks, encounters),
    "recording",
    f"""Figure S1: The {page.name_of(data)} data. Left: the tracks of one scene in grey, and one
    encounter in blue. {page.KEY} Right: how long the encounters last.""",
)
agents = {
    (encounter.scene, track)
    for encounter in encounters
    for track in encounter.tracks
}
seconds = [np.ptp(encounter.t) for encounter in encounters]
page.say(f"""The median encounter lasts {np.median(seconds):.0f} s, and the longest {max(seconds):.0f} s. Its two
    vehicles need not affect each other: they are only near at the same time. These {len(encounters):,} encounters involve {len(agents):,} tracks. Those that share
    a track are not independent, which matters when we [draw other samples](quality.ipynb#is-it-luck).""")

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
kept = segment(example, "spline", penalty=penalty)
proposed, trials = workings.spline_trials(example, penalty)

# %% tags=["remove-input"]
page.figure(
    figures.lines(trials, *trials.columns, log=True),
    "tolerance",
    """Figure S2: Choosing the tolerance for one encounter. Left: the change points that each
    tolerance keeps. Right: their criterion.""",
)
page.say(f"""Step 1 proposes {len(proposed) - 2} change points among {len(example.t)} samples, since a
    split nearly always lowers the error. Step 2 keeps {len(kept) - 2}, at the lowest point of the
    right curve. A small tolerance pays for many change points, and a large one risks a poor fit.""")

# %%
three = [encounters[len(encounters) * quarter // 4] for quarter in (1, 2, 3)]
cuts = [segment(encounter, "spline", penalty=penalty) for encounter in three]

# %% tags=["remove-input"]
page.figure(
    figures.segmentations(three, {"Two-step spline": cuts}),
    "spline",
    f"""Figure S3: Three encounters, and where the spline cuts them. Top: the paths. {page.KEY}
    Bottom: the speeds, with the cuts in red.""",
)
page.say(f"""The three are cut into {page.listed(len(points) - 1 for points in cuts)} segments. A cubic path
    allows a speed that changes smoothly, so a cut is needed where either vehicle stops, starts or takes
    a bend.""")

# %% [markdown]
# ## Interactions
#
# Each segment is resampled, linearly in time, to a fixed number of points. That is an
# **interaction**, and it remembers where it came from.

# %%
X = cached(extract_interactions)(encounters, **given.cutting)

# %% tags=["remove-input"]
durations = X.index["end"] - X.index["start"]
page.table(
    X.index.head(4),
    "Table S1: The origins of the first interactions. Times are in seconds.",
)
page.say(f"""Each row leads back to two tracks and a stretch of time. With the method
    `{given.cutting["method"]}`, {len(encounters):,} encounters give **{len(X):,} interactions** of
    {X.xy.shape[2]} points, with a median duration of {np.median(durations):.1f} s. That is
    {len(X) / len(encounters):.1f} per encounter. The paper's spline made 5,622
    from 1,400, which is 4.0.""")
