"""The reader: the conflicts that it keeps in a blind spot and at a low rate, and what it costs."""

import io
import subprocess
import sys
import tarfile
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd
import sites

import compendium
from compendium.traffic.conflicts.rates import CLOSE
from compendium.traffic.reading.kinds import select_kinds

ROOT = Path(__file__).parents[2]
RELEASE = "2fd5d2a"  # 0.4
AROUND = 10  # m from the busiest place.
# Prints the processor's seconds for each file. The first one only warms up.
TIMER = """
import sys, time
from compendium import find_conflicts, read_tracks, select_kinds
for path in sys.argv[1:]:
    started = time.process_time()
    find_conflicts(select_kinds(read_tracks(path)))
    print(time.process_time() - started)
"""


def places(table):
    return table["x"].to_numpy() + 1j * table["y"].to_numpy()


def clean_sites():
    """Yield each site's name and tracks. SUMO's are seeded."""
    yield "Urban", select_kinds(compendium.read_tracks(compendium.load_tracks("urban")))
    yield "SUMO, priority", sites.junction("priority", 10)
    yield "SUMO, signals, two lanes", sites.junction("traffic_light", 10, lanes=2)
    yield "SUMO, roundabout", sites.roundabout(20, 10)


def hide(tracks, place, seconds, suffix):
    """Hide each vehicle where it is nearest to ``place``. Its id then gains a ``suffix``."""
    parts = []
    for name, track in tracks.groupby("track"):
        distance = np.abs(places(track) - place)
        since = track["t"] - track["t"].iloc[distance.argmin()]
        if distance.min() < AROUND:
            track = track.assign(track=np.where(since > 0, name + suffix, name))
            track = track[since.abs() > seconds / 2]
        parts.append(track)
    return pd.concat(parts)


def thin(tracks, seconds):
    """Keep a fix every so many ``seconds``, counted from each track's own start."""
    return tracks[tracks.groupby("track").cumcount() % round(10 * seconds) == 0]


def conflicts_in(tracks, clean):
    """Read ``tracks``, and find their conflicts. Each party gets the id of the ``clean`` track."""
    tracks = compendium.read_tracks(tracks, time_unit="s")
    found = compendium.find_conflicts(tracks).index
    # A track may have been joined to others, or cut. So ask who is nearest to it at the time.
    clean, by_id = clean.sort_values("t"), dict(list(tracks.groupby("track")))
    for column, times in ("track_1", found["time"]), ("track_2", found["time"] + found["pet"]):
        for row, (name, time) in enumerate(zip(found[column], times, strict=True)):
            present = clean.iloc[slice(*clean["t"].searchsorted([time - 0.15, time + 0.15]))]
            apart = np.abs(places(present) - np.interp(time, by_id[name]["t"], places(by_id[name])))
            if apart.min(initial=np.inf) < 2:
                found.loc[row, column] = present["track"].iloc[apart.argmin()]
    return found


def pairs_in(found):
    ids = found[["track_1", "track_2"]].replace("[~#].*", "", regex=True)
    return Counter(map(frozenset, ids.to_numpy()))


def hiding(tracks, truth, seconds, suffix):
    """Count the conflicts at the busiest place, those that come back and are new, and the calls."""
    spots = places(truth)
    busiest = spots[(np.abs(spots[:, None] - spots) < 2).sum(axis=1).argmax()]
    found = conflicts_in(hide(tracks, busiest, seconds, suffix), tracks)
    before, after = (each[np.abs(places(each) - busiest) < AROUND] for each in (truth, found))
    # A conflict that has only moved over the edge of the place is neither lost nor new.
    back, extra = pairs_in(before) & pairs_in(found), pairs_in(after) - pairs_in(truth)
    calls = [int((each["body_pet"] < CLOSE).sum()) for each in (before, after)]
    return len(before), back.total(), extra.total(), *calls


def blind_spot():
    ways = [(1.5, "", "its own id"), (3, "", "its own id"), (1.5, "~", "a new id")]
    for site, tracks in clean_sites():
        truth = compendium.find_conflicts(tracks).index
        for seconds, suffix, under in ways:
            total, back, extra, calls, later = hiding(tracks, truth, seconds, suffix)
            work = f"{site}: conflicts found again after {seconds:g} s, under {under}"
            result = f"{back} of {total}, and {extra} more; {later} close calls for {calls}"
            met = (
                back >= 0.97 * total and extra <= 0.05 * total and abs(later - calls) <= calls / 10
            )
            yield work, result, "97%, at most 5% more, and close calls within 10%", met


def thinning():
    for site, tracks in clean_sites():
        truth, refused = pairs_in(compendium.find_conflicts(tracks).index), []
        for seconds in (1, 1.5, 2, 3, 5, 10):
            try:
                found = pairs_in(conflicts_in(thin(tracks, seconds), tracks))
            except compendium.InputError as error:
                assert "too far apart" in str(error)
                refused.append(str(seconds))
                continue
            kept, false = (found & truth).total(), (found - truth).total()
            result = f"{kept} of {truth.total()} kept, and {false} false"
            met = false <= 0.05 * found.total() and (seconds > 1 or kept >= 0.9 * truth.total())
            yield f"{site}: a fix every {seconds} s", result, "5% false; at 1 s, 90% kept", met
        if refused:
            yield f"{site}: a fix every {', '.join(refused)} s", "refused", "none made up", True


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
    work = "Reading ten times the urban recording and finding its conflicts, over"
    yield f"{work} once", f"{tenfold / once:.1f} ({tenfold:.1f} s)", "12", tenfold <= 12 * once
    yield f"{work} 0.4's time", f"{tenfold / released:.2f}", "1.15", tenfold <= 1.15 * released
