"""What the report concludes: changes in rates, who gives way, roundabouts, and what that costs.

The simulated sites need Eclipse SUMO's ``sumo`` and ``netconvert`` on the path.
"""

import io
import subprocess
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import sites
from calls import ROOT, cost
from conflicts import KINDS, share
from other_data import N_DEALS, N_POINTS, RECORDINGS, encounters_of, split_by_time

import compendium
from compendium.cli.mixes import level_of
from compendium.evaluation.blocks import blocks_in_time
from compendium.evaluation.two_samples import difference_in_shares
from compendium.traffic.conflicts.rates import compare_rates, count_in_blocks, shares_seen

N_SPLITS, K, RELEASED = 200, 5, "27df2fa"


def clustered(tracks, k=K):
    found = compendium.find_conflicts(tracks)
    return found, compendium.InteractionClustering(k, "kmeans").fit_predict(found)


def in_pieces(tracks, seconds):
    """Cut a recording into scenes of some seconds. Return the tracks' ends, and the conflicts."""
    found, labels = clustered(tracks)
    start = tracks["t"].min()
    tracks = tracks.assign(scene=((tracks["t"] - start) // seconds).astype(int).astype(str))
    ends = tracks.groupby(["scene", "track"], observed=True).nth([0, -1])
    scenes = ((found.index["time"] - start) // seconds).astype(int).astype(str)
    conflicts = found.index.assign(scene=scenes, cluster=labels + 1)
    return ends[["scene", "track", "t"]].astype({"track": str}), conflicts


def one_split(tracks, conflicts, rng):
    """Deal the scenes into two halves. Compare them as they are, and with the second changed."""
    scenes = rng.permutation(tracks["scene"].unique().tolist())
    (tracks_1, conflicts_1), (tracks_2, conflicts_2) = (
        (tracks[tracks["scene"].isin(half)], conflicts[conflicts["scene"].isin(half)])
        for half in np.array_split(scenes, 2)
    )
    vehicles = tracks_2["track"].unique()
    kept = vehicles[rng.random(len(vehicles)) < 0.5]
    both_kept = conflicts_2["track_1"].isin(kept) & conflicts_2["track_2"].isin(kept)
    averted = (conflicts_2["body_pet"] < 1.5) & (rng.random(len(conflicts_2)) < 0.5)
    studies = {
        "same": (tracks_2, conflicts_2),
        "half of the vehicles": (tracks_2[tracks_2["track"].isin(kept)], conflicts_2[both_kept]),
        "half of the close calls": (tracks_2, conflicts_2[~averted]),
    }
    before = count_in_blocks(tracks_1, tracks_1, conflicts_1, K)
    return pd.concat(
        compare_rates(before, count_in_blocks(tracks_2, *after, K)).assign(study=name)
        for name, after in studies.items()
    )


def splits(site, tracks, seconds):
    rng, pieces = np.random.default_rng(0), in_pieces(tracks, seconds)
    rows = pd.concat(one_split(*pieces, rng) for _ in range(N_SPLITS))
    rows = rows.assign(falls=rows["high"] < 1, changes=(rows["high"] < 1) | (rows["low"] > 1))
    same = rows[rows["study"] == "same"]
    work = f"{site}: rows that show a change, in {N_SPLITS} random splits"
    yield share(work, same["changes"].sum(), len(same), most=0.15)
    falls = rows.groupby(["study", "what", "per"])["falls"].sum()
    for case, what, least, most in [
        (("half of the vehicles", "all", "hour"), "the conflicts an hour", 0.5, 1),
        (("half of the vehicles", "close", "pair"), "the close calls a pair", 0, 0.15),
        (("half of the close calls", "close", "pair"), "the close calls a pair", 0.5, 1),
    ]:
        work = f"{site}, without {case[0]}: splits in which {what} clearly fall"
        yield share(work, falls[case], N_SPLITS, least, most)


def clips(site, tracks, seconds=120):
    """Compare a recording with itself, saved as clips. Each turn cuts it at other moments."""

    def counted(tracks):
        conflicts = compendium.find_conflicts(tracks).index
        return count_in_blocks(tracks, tracks, conflicts, 0), shares_seen(tracks, conflicts, 0)

    whole, ratios = counted(tracks), []
    for offset in np.arange(4) * seconds / 4:
        cut = counted(tracks.assign(scene=((tracks["t"] + offset) // seconds).astype(str)))
        table = compare_rates(whole[0], cut[0], (whole[1], cut[1])).set_index(["what", "per"])
        ratios.append(table.loc[("all", "pair"), "ratio"])
    change = np.mean(ratios) - 1
    work = f"{site}, saved as clips of {seconds} s: the change in the conflicts a pair"
    yield work, f"{change:+.1%}", "within 5%", abs(change) <= 0.05


def changes():
    """Split one site's traffic at random: SUMO's in pieces of five minutes, and DLR's of one."""
    yield from splits("SUMO, simulated, 4 hours", sites.junction("priority", 240), 300)
    urban = compendium.select_kinds(compendium.load_tracks("urban"), KINDS)
    yield from splits("Urban, 15 minutes", urban, 60)
    yield from clips("Urban, 15 minutes", urban)


def is_called_different(X, k, seed):
    """Split segments by time, fit primitives to one side, and test as ``cluster`` does."""
    before, after = split_by_time(X, np.random.default_rng(seed))
    k = min(k, len(before))
    model = compendium.InteractionClustering(k, "kmeans", seed, n_init=1).fit(before)
    labels, blocks = (
        (model.labels_, model.predict(after)),
        blocks_in_time(before.index, after.index),
    )
    found = difference_in_shares(model.primitives_, labels, blocks, n_resamples=N_DEALS)
    return found.pvalue < level_of(found)


def mixes():
    """Count false alarms, though the primitives favour the earlier side: most where k is large."""
    for name in RECORDINGS:
        X = compendium.extract_interactions(encounters_of(name), n_points=N_POINTS)
        encounters = X.index["encounter"]
        for count, k in [(1400, 5), (40, 20)]:
            rng = np.random.default_rng(0)
            drawn = (rng.choice(encounters.unique(), count, replace=False) for _ in range(N_SPLITS))
            samples = (X[encounters.isin(chosen).to_numpy()] for chosen in drawn)
            alarms = sum(is_called_different(one, k, seed) for seed, one in enumerate(samples))
            work = f"{name.title()}, {count:,} encounters, k = {k}: splits by time called different"
            yield share(work, alarms, N_SPLITS, most=0.08)


def left_turns():
    """On the major road only the left turn must yield. On the minor road both must."""
    found, labels = clustered(sites.junction("priority", 30), "auto")
    routes = found.index["track_1"].str[:2] + found.index["track_2"].str[:2]
    major = found[routes.isin(["ESWE", "WEES", "WNEW", "EWWN"])]
    table = compendium.describe(found, labels).set_index("words")
    for which, row, least in [
        ("on the major road", compendium.describe(major, [0] * len(major)).iloc[0], 0.75),
        ("on both roads", table.loc["left turn across an oncoming vehicle"], 0),
    ]:
        work = f"SUMO, simulated: who gives way in a left turn across oncoming traffic, {which}"
        result = (
            f"{row['gives_way'] or 'neither'}, in {row['gives_way_share']:.0%} of {row['size']}"
        )
        met = row["gives_way"] == "the left turn" and row["gives_way_share"] >= least
        yield work, result, f"the left turn, in {least:.0%}", met


def roles():
    yield from left_turns()
    table = compendium.describe(*clustered(sites.junction("allway_stop", 20), "auto"))
    work = "SUMO, simulated all-way stop: clusters in which a role is said to give way"
    yield share(work, (table["gives_way"] != "").sum(), len(table), most=0)
    for radius, clockwise in [(12, False), (25, True)]:
        table = compendium.describe(*clustered(sites.roundabout(radius, 15, clockwise=clockwise)))
        entering = table["size"][table["words"].str.startswith("entering")].sum()
        site = f"SUMO, simulated roundabout of radius {radius} m{', clockwise' * clockwise}"
        yield share(
            f"{site}: conflicts in clusters called entering", entering, table["size"].sum(), 0.6
        )


def speed():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.check_output(["git", "archive", RELEASED], cwd=ROOT)
        with tarfile.open(fileobj=io.BytesIO(archive)) as sources:
            sources.extractall(folder / "released", filter="data")
        versions = {folder / "ours": ROOT, folder / "theirs": folder / "released"}
        turns = [[cost(code, "urban", out)[0] for out, code in versions.items()] for _ in range(4)]
        ours, theirs = np.median(turns[1:], axis=0)  # The first turn compiles.
        result = f"{ours / theirs:.2f} ({ours:.1f} s against {theirs:.1f} s)"
        work = "`compendium conflicts urban`, in processor time, over version 0.3's"
        yield work, result, "1.2", ours / theirs <= 1.2
