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
# interactions that the other chapters cluster, and the three calls that make it from any recording.

# %% tags=["parameters"]
# Any other parameter of the book may be set here too.
data = "urban"
n_encounters = 1400
penalty = None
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
# The book ships two recordings by DLR's Institute of Transportation Systems, thinned to the paper's 10
# Hz: a signalised junction in Braunschweig, and a motorway nearby. They have [their own citations and
# licence](../book/cite.md#The-data).
#
# An **encounter** is an unbroken stretch in which two agents stay within `radius` of each other. The
# paper's radius is 100 m. We add two conditions, to leave out brief glimpses and queues in which nothing
# happens: the stretch lasts `min_duration`, and one of the two ends at least `min_movement` from where it
# began.

# %%
tracks = select_kinds(load_tracks(data, **given.reading), given.kinds)
found = cached(find_encounters)(tracks, **given.rule)
encounters = sample_encounters(found, n_encounters, seed)

involved = {(pair.scene, track) for pair in encounters for track in pair.tracks}
seconds = [np.ptp(pair.t) for pair in encounters]
print("The rule, in metres and seconds:", given.rule)
print(f"{len(found):,} encounters, of which we use {len(encounters):,}")
print(f"Those involve {len(involved):,} tracks")
print(f"Median: {np.median(seconds):.0f} s. Longest: {max(seconds):.0f} s")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.bullets(tracks.attrs["report"])
page.figure(
    figures.recording(tracks, encounters),
    "recording",
    f"""Figure S1: The {page.name_of(data)} data. Left: the tracks of one scene in grey, and one
    encounter in blue. {page.KEY} Right: how long the encounters last.""",
)

# %% [markdown]
# The two vehicles of an encounter need not affect each other: they are only near at the same time. And a
# track can be in many encounters. Those are then not independent, which matters when we [draw other
# samples](19_audit.py).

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

proposed, trials = workings.spline_trials(example, penalty)
exponent, _, least = trials.loc[trials["Criterion (m²)"].idxmin()]
kept = segment(example, "spline", penalty=penalty)
print(f"Step 1 proposes {len(proposed) - 2} cuts among {len(example.t)} samples")
print("Step 2 keeps those at", kept[1:-1])

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.spline_steps(example, proposed, kept, 10**exponent),
    "spline_steps",
    """Figure S2: The spline's two steps, on one encounter. Top: rings mark the change points on both
    paths. Bottom: a dot for each proposal. Where the next dot would pass the tolerance, the step cuts (black
    line), and starts a fresh cubic.""",
)

# %% [markdown]
# On recorded tracks a split nearly always lowers the error. So step 1 proposes far too many cuts, and it
# is step 2 that does the real work.
#
# ## Choosing the tolerance
#
# A small tolerance gives many pieces that fit well, and a large one gives few that fit badly. To weigh
# the two, the paper puts a price $\lambda$ on each change point, the two ends included. With $L$ cuts
# inside the encounter, the bill is
#
# $$
# \sum_{\text{segments}} \text{squared error} + \lambda (L + 2).
# $$
#
# This is the **criterion**, and each encounter gets the tolerance that makes it least. The price is the
# parameter `penalty`. The paper's is 1 m², which suits clean tracks at 10 Hz, such as DLR's. More samples
# or more noise add to the error, so by default the price rises with both.

# %%
error = workings.criterion(example, kept, 0)
print(f"The cubics err by {error:.2f} m² in all")
print(f"The {len(kept)} change points cost {least - error:.2f} m²")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    figures.lines(trials, *trials.columns, log=True),
    "tolerance",
    """Figure S3: Choosing the tolerance for the same encounter. Left: the change points that each
    tolerance keeps. Right: their criterion, whose lowest point is the sum of the two amounts above.""",
)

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
# In the default run the middle encounter is cut again and again while both cars wait. Why cut where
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
# Where such cuts occur, they leave pieces in which nobody moves. The study keeps those, as the paper has no
# rule against
# them.
#
# ## Interactions
#
# Each segment is resampled, linearly in time, to a fixed number of points. That is an **interaction**,
# and it remembers where it came from: each row of the set's `index` leads back to two tracks and a
# stretch of time.

# %%
X = cached(extract_interactions)(encounters, **given.cutting)
durations = X.index["end"] - X.index["start"]
print(f"{len(X):,} interactions of {X.shape[2]} points")
print(f"That is {len(X) / len(encounters):.1f} an encounter")
print(f"Their median duration is {durations.median():.1f} s")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.table(
    X.index.head(4).reset_index(drop=True),
    "Table S1: The origins of the first interactions. Times are in seconds.",
)

# %% [markdown]
# The paper's spline made 5,622 interactions from 1,400 encounters, which is 4.0 an encounter. In the
# default run ours makes nearly the same number.

# %% [markdown]
# ## Try it
#
# Guess first, then unfold the answer.
#
# **1. Raise the price.** Make a change point cost 100 m², a hundred times the paper's price. Does the encounter of Figure S2 get
# a hundredth of the segments?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
dear = segment(example, penalty=100)
print(f"The segments go from {len(kept) - 1} to {len(dear) - 1}")

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# No. A cubic's error rises steeply once a smooth path gets too long for it. So a far higher price buys only
# somewhat longer pieces.

# %% [markdown]
# **2. Brake, then stand.** A simulated car brakes evenly from 10 m/s, stops after 5 s, and stands for 5 s
# more beside a parked one. Its path is a straight line. Does the spline cut it?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
from compendium import Encounter

t = np.arange(101) / 10
braking = np.outer(25 - (5 - t.clip(max=5)) ** 2, [1, 0])
parked = np.tile([25, 4], (101, 1))
stop = Encounter(t=t, xy=np.stack([braking, parked]))
print("Cuts at the seconds", t[segment(stop)[1:-1]])

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# Yes, where the car stops. The cubics are in *time*, so they must follow the speed as well as the path,
# and no one cubic brakes and then stays put. So a cut can mark a change of pace as well as a bend.

# %% [markdown]
# **3. A noisier tracker.** Add 30 cm of random noise to each position of that simulated scene. What does
# the paper's price make of it, and what does our default?

# %% jupyter={"source_hidden": true} tags=["hide-cell", "answer"]
noise = np.random.default_rng(0).normal(0, 0.3, stop.xy.shape)
noisy = Encounter(t=t, xy=stop.xy + noise)
print("Segments at a price of 1 m²:", len(segment(noisy, penalty=1)) - 1)
print("Segments by default:", len(segment(noisy)) - 1)

# %% [markdown] jupyter={"source_hidden": true} tags=["explanation"]
# **Answer**
#
# The paper's price cuts it to bits. Each cut brings 16 more coefficients, and each of those soaks up
# about 0.3² = 0.09 m² of noise, which together is more than the cut costs. The default measures the
# noise, and keeps the price well above 16 times its variance. It cannot tell a slow drift from motion, so
# drift still adds cuts.
