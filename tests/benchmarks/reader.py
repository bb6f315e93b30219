"""The reader: the conflicts that it gives back behind a blind spot, and what its repairs cost."""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import compendium
from compendium.traffic.reading.kinds import select_kinds

ROOT = Path(__file__).parents[2]
RELEASE = "27df2fa"  # 0.3, the last that joined nothing.
AROUND = 10  # m from the busiest place.
# Prints the processor's seconds for each file. The first one only warms up.
TIMER = """
import sys, time
from compendium import read_tracks
for path in sys.argv[1:]:
    started = time.process_time()
    read_tracks(path)
    print(time.process_time() - started)
"""


def places(table):
    return table["x"].to_numpy() + 1j * table["y"].to_numpy()


def hide(tracks, place, seconds):
    """Hide each vehicle where it is nearest to ``place``, and give it a new id from there on."""
    parts = []
    for name, track in tracks.groupby("track"):
        distance = np.abs(places(track) - place)
        since = track["t"] - track["t"].iloc[distance.argmin()]
        if distance.min() < AROUND:
            track = track.assign(track=np.where(since > 0, f"{name}~", name))
            track = track[since.abs() > seconds / 2]
        parts.append(track)
    return pd.concat(parts)


def conflicts_at(tracks, place):
    found = compendium.find_conflicts(tracks).index
    ids = found.loc[np.abs(places(found) - place) < AROUND, ["track_1", "track_2"]]
    return Counter(map(frozenset, ids.replace("~.*", "", regex=True).to_numpy()))


def blind_spot():
    tracks = select_kinds(compendium.load_tracks("urban"))
    spots = places(compendium.find_conflicts(tracks).index)
    busiest = spots[(np.abs(spots[:, None] - spots) < 2).sum(axis=1).argmax()]
    truth, hidden = conflicts_at(tracks, busiest), hide(tracks, busiest, 0.9)
    joined, apart = (
        conflicts_at(compendium.read_tracks(hidden, repair_faults=repair), busiest)
        for repair in (True, False)
    )
    back, extra = (joined & truth).total(), (joined - truth).total()
    work = "Conflicts found again when each vehicle is hidden for 0.9 s at the busiest place"
    result = (
        f"{back} of {truth.total()}, and {extra} more ({(apart & truth).total()} if not joined)"
    )
    met = back >= 0.97 * truth.total() and extra <= 0.05 * truth.total()
    yield work, result, "97%, and at most 5% more", met


def write_junction(path, times):
    """Play the urban recording several times over, with new ids each time."""
    tracks = compendium.load_tracks("urban")[["track", "t", "x", "y", "speed", "kind"]]
    parts = [
        tracks.assign(track=f"{n}_" + tracks.track, t=tracks.t + 910 * n) for n in range(times)
    ]
    pd.concat(parts).round(3).to_csv(path, index=False)


def seconds_of(checkout, paths):
    command = [sys.executable, "-c", TIMER, paths[0], *paths]
    done = subprocess.run(command, cwd=checkout, capture_output=True, text=True, check=True)
    return np.array(done.stdout.split()[1:], dtype=float)


def speed():
    with tempfile.TemporaryDirectory() as folder:
        command = ["git", "archive", RELEASE, "compendium"]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
        with tarfile.open(fileobj=io.BytesIO(archive)) as release:
            release.extractall(folder, filter="data")
        paths = [Path(folder, f"{times}.csv") for times in (1, 10)]
        for path in paths:
            write_junction(path, int(path.stem))
        turns = [[seconds_of(checkout, paths) for checkout in (ROOT, folder)] for _ in range(3)]
    (once, tenfold), (_, released) = np.min(turns, axis=0)
    work = "Reading and repairing ten times the urban recording, over"
    yield f"{work} once", f"{tenfold / once:.1f} ({tenfold:.1f} s)", "12", tenfold <= 12 * once
    yield f"{work} 0.3's time", f"{tenfold / released:.2f}", "1.1", tenfold <= 1.1 * released
