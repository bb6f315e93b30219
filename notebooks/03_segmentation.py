# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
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
import numpy as np

from compendium import load_tracks, select_kinds, find_encounters
from compendium import sample_encounters, extract_interactions, segment
from compendium_book import cached, options, workings

given = options(globals())

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import figures, lessons, page

page.banner(given)

# %% [markdown]
# ## The data
#
# The book ships two recordings by DLR's Institute of Transportation Systems, thinned to the paper's
# 10 Hz: a signalised junction in Braunschweig, and a motorway nearby. They have
# [their own citations and licence](../book/cite.md#The-data).

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
found = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(found, n_encounters, seed)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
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
    a track are not independent, which matters when we [draw other samples](19_audit.py).""")

# %% [markdown]
# ## The two-step spline
#
# An encounter can hold several events: approach, wait, drive off. The paper treats a stretch as one
# event if a cubic in time describes each coordinate of both vehicles. A cubic can speed up, slow down
# or take one bend, but it cannot do one thing after another for long. The cuts between the stretches are
# called **change points**, and the paper finds them in two steps: first far too many, and then few.
#
# 1. **Propose.** Split each vehicle's track in the middle if two cubics fit better than one. If
#    not, search on in the half that fits worse. Repeat on the pieces.
# 2. **Prune.** Pool both vehicles' splits, and walk through them in order. Drop one if a single
#    cubic across it has a squared error under a tolerance $\epsilon$.
#
# We watch this on the encounter whose paths bend most, of those under 20 s in which neither vehicle drops
# below 2 m/s. If there is no such encounter, all take part.


# %%
def detour(pair):
    driven = np.linalg.norm(np.diff(pair.xy, axis=1), axis=2).sum()
    return driven - np.linalg.norm(pair.xy[:, -1] - pair.xy[:, 0], axis=1).sum()


lively = [e for e in encounters if e.speed.min() > 2 and np.ptp(e.t) < 20]
example = max(lively or encounters, key=detour)
kept = segment(example, "spline", penalty=penalty)
print("Change points at the samples", kept)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
proposed, trials = workings.spline_trials(example, penalty)
exponent, _, least = trials.loc[trials["Criterion (m²)"].idxmin()]
page.figure(
    lessons.spline_steps(example, proposed, kept, 10**exponent),
    "spline_steps",
    """Figure S2: The spline's two steps, on one encounter. Top: rings mark the change points on both
    paths. Bottom: a dot for each proposal. Where the next dot would pass the tolerance, the step cuts (black
    line), and starts a fresh cubic.""",
)
page.say(f"""Step 1 proposes {len(proposed) - 2} change points among {len(example.t)} samples. On recorded
    tracks a split nearly always lowers the error, so it is step 2 that does the real work.""")

# %% [markdown]
# ## Choosing the tolerance
#
# A small tolerance gives many pieces that fit well, and a large one gives few that fit badly. To weigh the
# two, the paper puts a price $\lambda$ on each change point, the two ends included. With $L$ cuts inside
# the encounter, the bill is
#
# $$
# \sum_{\text{segments}} \text{squared error} + \lambda (L + 2).
# $$
#
# This is the **criterion**, and each encounter gets the tolerance that makes it least. The price is the
# parameter `penalty`, which is 1 m² by default.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    figures.lines(trials, *trials.columns, log=True),
    "tolerance",
    """Figure S3: Choosing the tolerance for the same encounter. Left: the change points that each
    tolerance keeps. Right: their criterion.""",
)
price = penalty * len(kept)
page.say(f"""At the lowest point of the right curve, the cubics err by {least - price:.2f} m² in all. The
    {len(kept)} change points, ends included, cost {price:g} m², which makes a criterion of {least:.2f} m².""")

# %% [markdown]
# ## When the cars stand
#
# That encounter was chosen to be lively. Here are three as they come, from a quarter, a half and three
# quarters of the way through the sample. We cut each twice: as it was recorded, and after holding a
# vehicle quite still whenever it is under 0.5 m/s.

# %%
three = [encounters[len(encounters) * quarter // 4] for quarter in (1, 2, 3)]
cuts = [segment(pair, penalty=penalty) for pair in three]
stilled = [segment(workings.held_still(pair), penalty=penalty) for pair in three]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    figures.segmentations(three, {"As recorded": cuts, "Held still": stilled}),
    "spline",
    f"""Figure S4: Three encounters, and where the spline cuts them. Top: the paths. {page.KEY}
    Below: the recorded speeds, with the cuts in red.""",
)

# %% [markdown]
# In the book's default run, the middle encounter is cut again and again while both cars wait. Why cut where
# nothing happens? A standing vehicle's recorded position drifts, and the criterion *adds up* the error of
# every sample. To stray only 10 cm from the cubic, for 100 samples, costs 1 m². If that is the cause, such cuts
# should become rare once the vehicles are held still. In up to 200 encounters, we count the cuts that have
# both standing for 2 s on either side.


# %%
def idle_cuts(pair, version):
    return workings.both_stand(pair, segment(version, penalty=penalty)).sum()


some = sample_encounters(encounters, 200, seed)
recorded = sum(idle_cuts(pair, pair) for pair in some)
held = sum(idle_cuts(pair, workings.held_still(pair)) for pair in some)
print(f"Cuts within a wait: {recorded} as recorded, and {held} held still")

# %% [markdown]
# Such cuts leave pieces in which nobody moves. The study keeps those, as the paper has no rule against them.

# %% [markdown]
# ## Interactions
#
# Each segment is resampled, linearly in time, to a fixed number of points. That is an
# **interaction**, and it remembers where it came from.

# %%
X = cached(extract_interactions)(encounters, **given.cutting)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
durations = X.index["end"] - X.index["start"]
page.table(
    X.index.head(4).reset_index(drop=True),
    "Table S1: The origins of the first interactions. Times are in seconds.",
)
page.say(f"""Each row leads back to two tracks and a stretch of time. With the method
    `{given.cutting["method"]}`, {len(encounters):,} encounters give **{len(X):,} interactions** of
    {X.xy.shape[2]} points, with a median duration of {np.median(durations):.1f} s. That is
    {len(X) / len(encounters):.1f} per encounter. The paper's spline made 5,622
    from 1,400, which is 4.0.""")

# %% [markdown]
# ## Try it
#
# Guess first, then unfold the answer.
#
# **1. Raise the price.** Make a change point a hundred times as dear. Does the encounter of Figure S2 get
# a hundredth of the segments?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
dear = segment(example, penalty=100 * penalty)

# %% jupyter={"source_hidden": true} tags=["remove-input", "explanation"]
page.say(f"""No: their number goes from {len(kept) - 1} to {len(dear) - 1}. As the
    bottom of Figure S2 suggests, a cubic's error rises steeply once a smooth path
    gets too long for it. So a far higher price buys only somewhat longer
    pieces.""")

# %% [markdown]
# **2. Brake, then stand.** A simulated car brakes evenly from 10 m/s, stops after 5 s, and stands for 5 s
# more beside a parked one. Its path is a straight line. Does the spline cut it?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
from compendium import Encounter

t = np.arange(101) / 10
braking = np.outer(25 - (5 - t.clip(max=5)) ** 2, [1, 0])
parked = np.tile([25, 4], (101, 1))
stop = Encounter(t=t, xy=np.stack([braking, parked]))
times = t[segment(stop)[1:-1]]

# %% jupyter={"source_hidden": true} tags=["remove-input", "explanation"]
page.say(f"""Yes, at {page.listed(times)} s. The cubics are in *time*, so they must
    follow the speed as well as the path, and no one cubic brakes and then stays
    put. So a cut can mark a change of pace as well as a bend.""")

# %% [markdown]
# **3. A noisier tracker.** Add 30 cm of random noise to each position of that simulated scene. What
# happens to the cuts, and which parameter puts it right?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
noise = np.random.default_rng(0).normal(0, 0.3, stop.xy.shape)
noisy = Encounter(t=t, xy=stop.xy + noise)
cheap, dear = (len(segment(noisy, penalty=price)) - 1 for price in (1, 5))

# %% jupyter={"source_hidden": true} tags=["remove-input", "explanation"]
page.say(f"""With `penalty=1` there are {cheap} segments, and with `penalty=5` there
    are {dear}. Each cut brings 16 more coefficients, and each of those soaks up
    about 0.3² = 0.09 m² of noise. That saves more than the default price, so keep
    the penalty well above 16 times your tracker's variance.""")
