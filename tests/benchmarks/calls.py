"""The closest calls: their times against rectangles and SUMO's log, and what they cost.

Beside the files that conflicts.py describes, the folder of labelled data holds:

- ``tasi-0.15.4-py3-none-any.whl``, as for data/derive.py. It has the urban recording at 20 Hz,
  with DLR's own headings and sizes.
- ``sumo_skewed/``, with the same two files as ``sumo/``, of another junction simulated by Eclipse
  SUMO: two lanes each way, and roads that meet at 70°.
"""

import gzip
import os
import runpy
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from conflicts import are_opposing_left_turns, is_false, logged_crossings, repeated, share

import compendium
from compendium.runs.data import tracks_of
from compendium.runs.settings import Settings

ROOT = Path(__file__).parents[2]
JUNCTIONS = {"sumo": "SUMO, simulated", "sumo_skewed": "SUMO, simulated, skewed with two lanes"}


def urban_as_published(folder):
    derive = runpy.run_path(ROOT / "data" / "derive.py")
    wheel = zipfile.ZipFile(folder / "tasi-0.15.4-py3-none-any.whl")
    raw = derive["read_recording"](wheel, derive["ARCHIVES"]["urban"])
    time = pd.to_datetime(raw["timestamp"], format="ISO8601")
    names = {"center_easting": "x", "center_northing": "y"}
    names |= {"dimension_length": "length", "dimension_width": "width"}
    return raw.rename(columns=names).assign(
        track=raw["id"].astype(str),
        t=(time - time.min()).dt.total_seconds(),
        yaw=np.radians(raw["yaw"]),
    )


def rectangles(folder):
    """Compare with every pair of samples. A time that only one side has counts as a miss."""
    brute_force = runpy.run_path(ROOT / "tests" / "traffic" / "conflicts" / "rectangles.py")[
        "between_bodies"
    ]
    tracks, raw = tracks_of(Settings(data="urban")), urban_as_published(folder)
    found = compendium.find_conflicts(tracks).index
    pairs = (raw[raw["track"].isin([row.track_1, row.track_2])] for row in found.itertuples())
    truth = pd.Series(map(brute_force, pairs, found.itertuples()))
    sizeless = compendium.find_conflicts(tracks.drop(columns=["length", "width"])).index
    for what, times, least in [
        ("`body_pet`", found["body_pet"], 0.9),
        ("the same with sizes by kind", sizeless["body_pet"], 0),
        ("`pet`", found["pet"], 0),
    ]:
        agree = ((times - truth).abs() <= 0.3) | (times.isna() & truth.isna())
        work = f"Urban: within 0.3 s of rectangles with DLR's headings and sizes, {what}"
        yield share(work, agree.sum(), len(found), least)
    ours = found["body_pet"].where(found["body_pet"] > 0).nsmallest(15).index
    same = ours.intersection(truth.where(truth > 0).nsmallest(15).index)
    yield share("Urban: the rectangles' 15 closest calls that are among ours", len(same), 15)


def logged_times(path):
    with gzip.open(path) as stream:
        return {
            frozenset([conflict.get("ego"), conflict.get("foe")]): float(pet.get("value"))
            for conflict in ElementTree.parse(stream).iter("conflict")
            for pet in conflict.iter("PET")
            if pet.get("type") == "17"
        }


def sumo(folder, site):
    found = compendium.find_conflicts(compendium.read_tracks(folder / "fcd.xml.gz")).index
    crossings = found[found["relation"] == "crossing"]
    ours = {frozenset([row.track_1, row.track_2]): row for row in crossings.itertuples()}
    logged, times = logged_crossings(folder / "ssm.xml.gz"), logged_times(folder / "ssm.xml.gz")
    logged = {pair for pair in logged if not are_opposing_left_turns(pair)}
    both = logged & ours.keys()
    gaps = [np.abs(np.array([ours[pair].body_pet, ours[pair].pet]) - times[pair]) for pair in both]
    body, point = np.median(np.nan_to_num(gaps, nan=np.inf), axis=0)
    result = f"{body:.2f} s (`pet`: {point:.2f} s)"
    yield f"{site}: median gap of `body_pet` to the logged time", result, "0.4 s", body <= 0.4
    if folder.name != "sumo":  # conflicts.py counts these for that one.
        work = f"{site}: logged crossings of up to 6 s that are found, opposing left turns aside"
        yield share(work, len(both), len(logged))
        false = sum(map(is_false, found["track_1"], found["track_2"], found["relation"]))
        yield share(f"{site}: conflicts that the routes rule out", false, len(found))


def accuracy(folder):
    yield from rectangles(folder)
    for name, site in JUNCTIONS.items():
        yield from sumo(folder / name, site)


def cost(code, data, out):
    """Return the seconds of processor time and the peak GB of one version's command."""
    command = [sys.executable, "-P", "-c", "from compendium.cli import main; main()", "conflicts"]
    environment = os.environ | {"PYTHONPATH": str(code)}
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([*command, data, "--out", out], env=environment, **quiet)
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"The command failed on {data}."
    return np.array([usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e6])


def speed():
    """Time the command on a recording, and on one that is ten times as long."""
    with tempfile.TemporaryDirectory() as name:
        folder, highway = Path(name), compendium.load_tracks("highway")
        seconds, _ = np.min([cost(ROOT, "urban", folder / "out") for _ in range(3)], axis=0)
        work = "`compendium conflicts urban`, in processor time"
        yield work, f"{seconds:.0f} s", "20 s", seconds <= 20
        costs = []
        for times in (1, 10):
            repeated(highway, times).to_parquet(folder / f"{times}.parquet")
            costs.append(cost(ROOT, folder / f"{times}.parquet", folder / "out"))
        growth = costs[1] / costs[0]
        work = "Its time and its memory on the highway ten times over, over those on it once"
        result = f"{growth[0]:.1f} and {growth[1]:.1f} ({costs[1][1]:.1f} GB)"
        yield work, result, "12", growth.max() <= 12
