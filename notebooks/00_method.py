# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The method in ten minutes
#
# Watch a junction for a while, and the same few things keep happening. One car follows another, two
# pass each other, one turns off. Could a computer make that list by itself, from the cars' tracks
# alone? The paper's answer rests on one idea: **two scenes are alike if you can lay one on top of the
# other**. All else follows from measuring how well they fit.
#
# We will follow two real cars through the whole method, in six pictures. The page always shows the
# junction that comes with the package, whatever the book's parameters are. Its code runs as it
# stands if you [install the package](../book/rerun.md#Install) and paste the cells in order, but you can
# also skip the code and read the pictures.
#
# ## 1. Two cars meet
#
# A **track** is one vehicle's position, ten times a second. An **encounter** is two tracks, for as
# long as they stay within 100 m of each other. Cars at a junction spend much of their time waiting,
# which makes dull pictures, so here we keep the encounters in which neither drops below 2 m/s.

# %%
from compendium import find_encounters, load_tracks, select_kinds

tracks = select_kinds(load_tracks("urban"), "car,van,truck,bus")
encounters = find_encounters(tracks)
moving = [pair for pair in encounters if pair.speed.min() > 2]
encounter = moving[31]  # We picked one that is easy to read.
print(f"{len(encounters):,} encounters, and in {len(moving)} both keep moving")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
from compendium_book import lessons, page

page.figure(
    lessons.on_the_map(tracks, encounter),
    "method_encounter",
    """Figure L1: Two cars at a junction in Braunschweig. One drives straight on (solid line), and the
    other turns left (dashed). Dots show where each was after so many seconds. The grey lines are the
    tracks of other vehicles.""",
)

# %% [markdown]
# ## 2. Cut the encounter into pieces
#
# An encounter is a small story: the two approach, they part, they leave. Whole stories seldom repeat,
# but their parts do. So the paper cuts each encounter into pieces that are simple, in the sense that
# one smooth curve, a *cubic* or polynomial of degree three in time, can follow each car. Where one cubic no longer fits, it cuts.

# %%
from compendium import extract_interactions, segment

cuts = segment(encounter)
piece = extract_interactions([encounter])[2]  # The third, in which they part.
print("Cuts at the samples", cuts)
print("Cars, moments and coordinates in a piece:", piece.shape)

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.cubics(encounter, cuts),
    "method_cuts",
    f"""Figure L2: The encounter falls into {len(cuts) - 1} pieces. Grey dots are recorded positions, and
    the coloured lines are the fitted cubics. Rings mark the cuts, which come at the same moment for both
    cars.""",
)

# %% [markdown]
# Each piece, or **segment**, is then read off at 101 evenly spaced moments, however long it lasted.
# The paper calls the result an **interaction**, so piece, segment and interaction name one thing. Any two can now be compared moment by moment: start
# with start, middle with middle, end with end.
#
# ## 3. Lay one piece on another
#
# Take the third piece, in which the two cars part, as ours. It has a near twin, in which two other cars part in the same way on another side of the
# junction. Their coordinates are quite different. But three things should not matter: *where* it
# happened, *which way* the cars faced, and *which car* the file lists first. So we may **slide** the
# twin, **turn** it, and **swap** its cars. We may not stretch it or mirror it, since a longer drive, or a
# right turn, makes another scene.

# %%
from compendium import distance, most_similar

pieces = extract_interactions(moving)
other = pieces[most_similar(pieces, piece).index[1]]  # The first is itself.
print(f"Of {len(pieces)} pieces, the twin is {distance(piece, other):.1f} m away")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.alignment_steps(piece, other),
    "method_distance",
    """Figure L3: The twin (orange) is brought onto our piece (blue). Grey lines join each car to its
    counterpart at the same moment: solid to solid, and dashed to dashed. Each title says how much is
    left.""",
)

# %% [markdown]
# The grey lines are the misfit. Square their lengths, average those over the moments for each car, add
# the two cars' averages, and take the square root. That gives one number, in metres. The least that
# any slide, turn and swap can leave is the **Procrustes distance** between the two pieces. It is 0 for
# perfect copies, and grows as the scenes differ in their shape, in how far each car travels, or in how far
# apart the cars are. How long a piece lasted plays no part.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
lessons.dial(piece, other)

# %% [markdown]
# The computer need not search as you would. The best slide puts the two centres together, and
# [a formula](02_metric.py#Computing-it) gives the best turn, so it has only the two orders to try.
#
# ## 4. Draw a map of the pieces
#
# Now take thirty pieces: ours, and others from all through the recording. Their distances fill a table,
# like the table of distances between towns in a road atlas. And as with towns, the table is enough to
# draw a map. **Multidimensional scaling** (MDS) gives each piece a dot, and shifts the dots about until
# their distances match the table as well as they can.

# %%
import numpy as np

from compendium import mds, pairwise_distances

thirty = np.array([piece, *pieces[::29]])
D = pairwise_distances(thirty)
points = mds(D, 2)
print(f"{len(D)} pieces. The farthest from ours is {D[0].max():.0f} m away")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.matrix_and_map(D, points),
    "method_map",
    """Figure L4: Thirty pieces, as a table and as a map. They are numbered from the left of the map to
    its right. The orange square is the distance from our piece to the one least like it, and the orange line
    is the map's version of that distance.""",
)

# %% [markdown]
# This is no map of the junction. Each dot is a whole scene with two cars in it, and dots lie close
# together if their scenes look alike. A flat sheet cannot get every distance right, so the later
# chapters give the map more dimensions: ten by default.
#
# ## 5. Find the primitives
#
# Dots are easy to group. We ask k-means, the usual tool, for three **clusters** of dots that lie close
# together. In each, the piece nearest to the middle is chosen to stand for all the rest. That piece is
# the cluster's **primitive**.

# %%
from compendium import InteractionClustering

model = InteractionClustering(3, "mds", beta=2).fit(thirty)
print("The clusters' shares:", model.weights_.round(2))

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.members(thirty, points, model),
    "method_clusters",
    """Figure L5: Three clusters, and their primitives. Left: a ring marks each primitive on the map.
    Right: each primitive in black, with the members of its cluster laid on it.""",
)

# %% [markdown]
# Thirty scenes have become three, each with a share: roughly, cars close together, cars far apart, and
# one some way behind the other. That short list is what the method learns. This was the paper's
# first algorithm; it has [two more](05_clustering.py#Align,-then-average), which skip
# the table and average the aligned pieces.
#
# Notice that we *asked* for three. The dots do not fall into three islands, and k-means would have cut
# them into four or five just as willingly.
#
# ## 6. Compare two summaries
#
# Would thirty other pieces have given the same list? To answer, we need a distance between two lists.
# Think of each share as a heap of sand, which sits on its primitive. We must shovel the first list's
# heaps until they are the second's, and it costs more to carry sand between primitives that are less
# alike. A **plan** says how much goes where.

# %%
from compendium import wasserstein

again = InteractionClustering(3, "mds", beta=2).fit([other, *pieces[14::29]])
apart = wasserstein(
    model.primitives_, again.primitives_, model.weights_, again.weights_
)
print(f"The two summaries are {apart:.1f} m apart")

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.transport_plan(model, again, ["Our thirty pieces", "Thirty others"]),
    "method_plan",
    """Figure L6: The cheapest plan that turns one summary into the other. Each band carries a share of
    the sand, over the Procrustes distance between the primitives at its ends.""",
)

# %% [markdown]
# Square each band's distance, weigh it by the band's share, add up, and take the square root. For the
# cheapest plan, that is the **Wasserstein distance**: how far a typical grain must travel. It is 0 only
# if the two lists have the same primitives *and* the same shares. With it you can ask whether a summary
# survives another sample, another setting or another algorithm.
#
# That is the whole method: a distance between scenes, primitives that sum up many scenes, and a
# distance between such summaries.

# %% jupyter={"source_hidden": true} tags=["remove-input"]
page.figure(
    lessons.method_overview(),
    "method_overview",
    "Figure L7: From an encounter to the primitives, on one card.",
)

# %% [markdown]
# ## What we add: conflicts
#
# A segment shows two cars during the same few seconds, whether or not they have anything to do with each
# other. What most sets two segments apart is then often just the gap between the cars. A traffic engineer
# would rather know what happens where two paths cross or merge. So we add a second way to cut, which is
# not in the paper. A **conflict** is two vehicles that pass the same *place* within ten seconds, and it
# holds each one's path from 25 m before that place to 25 m after it.

# %%
from compendium import find_conflicts

conflicts = find_conflicts(tracks)
crossings = conflicts[conflicts.index["relation"] == "crossing"]
closest = crossings.index["pet"].argmin()  # The least time between the two.
print(f"{len(conflicts)} conflicts, of which {len(crossings)} are crossings")

# The same two vehicles' segment, at the moment when the first gets there.
case = crossings.index.iloc[closest]
both = {case["track_1"], case["track_2"]}
theirs = extract_interactions([e for e in encounters if set(e.tracks) == both])
during = theirs[theirs.index["end"] >= case["time"]][0]

# %% jupyter={"source_hidden": true} tags=["remove-input"]
# Each vehicle keeps its kind of line in both panels.
order = 1 if theirs.index["track_1"].iloc[0] == case["track_1"] else -1
page.figure(
    lessons.segment_and_conflict(tracks, during[::order], crossings[closest]),
    "method_conflict",
    f"""Figure L8: Two other vehicles, cut in both ways. They pass one place {case["pet"]:.1f} s apart.
    Left: the segment in which the first of them gets there. Right: their conflict. The one that
    passes first is the solid line.""",
)

# %% [markdown]
# The conflict shows the whole manoeuvre, wherever the cuts would have fallen and however long either
# driver waited. Steps 3 to 6 work on conflicts just as they do on segments.
#
# ## Does it work?
#
# The rest of the book puts the method to the test. We could not obtain the paper's data, so we can check its
# conclusions on other traffic, but not its numbers. In short, for the book's default run:
#
# - **The distance does its job.** The paper's algorithms make [tighter clusters](06_quality.py) than the two
#   older methods that it compares them with, because it lays one scene on another and measures the misfit in metres. The
#   margin is far smaller than the paper reports, though here not even random labels lag that far.
# - **On segments, the choice among its algorithms matters little**, once each of them may swap the two cars.
# - **Segments and conflicts show different things.** At this junction the segments form
#   [no distinct clusters](20_causes.py#Bands,-and-not-clusters), and five clusters of them are bands of the gap. Most
#   clusters of conflicts are [pairs of routes that you can name](11_manoeuvres.py). They do not see timing.
#
# The [report](01_report.py) goes through the paper's claims one by one. To learn each step in full, go on
# to [the distance](02_metric.py). To try it on tracks of your own, take the [tutorial](16_tutorial.py).
