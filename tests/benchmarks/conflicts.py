"""Conflicts: their speed, and their agreement with other people's labels.

The labelled data is not shipped. Its folder holds:

- ``lyft_junction.parquet``, with one pair of vehicles a scene, and ``lyft_junction_labels.csv``,
  with each scene's ``relation``, ``manoeuvre`` and ``pet``. The pairs and labels are those of
  Rahmani, Xu, Calvert and van Arem (arXiv:2410.12538; SaeedRahmani/Unsignalized_AV_HV at 791e18a,
  junction 2), from the Lyft Level 5 data set.
- ``sumo/fcd.xml.gz`` and ``sumo/ssm.xml.gz``: a four-arm junction simulated by Eclipse SUMO, and
  its log of post-encroachment times. An id starts with its route: NE.3 goes from north to east.
- ``labelled_pairs/``, which ``pairs.py`` describes.
"""

import gzip
import time
from xml.etree import ElementTree

import numpy as np
import pandas as pd
from sklearn.metrics import adjusted_mutual_info_score, silhouette_score

import compendium
from compendium.clustering import METHODS
from compendium_book.experiments.features import simple_rivals
from compendium_book.experiments.manoeuvres import BY_RULE, classes_by_arms

OPPOSING_LEFT_TURNS = ({"ES", "WN"}, {"NE", "SW"})  # Their centre lines pass, and never meet.
STRAIGHT_PAST = ({"EW", "WE"}, {"NS", "SN"})
RELATIONS = {"cross": "crossing", "merge": "merging"}
SEEDS = range(5)
KINDS = "car,van,truck,bus"  # As in the book.


def repeated(tracks, times):
    """Play a recording several times over, in one scene, with new ids each time."""
    period, ids = np.ptp(tracks["t"]) + 0.1, tracks["track"].astype(str)
    parts = (tracks.assign(track=f"{n} " + ids, t=tracks["t"] + n * period) for n in range(times))
    return pd.concat(parts, ignore_index=True)


def speed():
    for name in ("urban", "highway"):
        tables = [repeated(compendium.load_tracks(name), times) for times in (1, 10)]
        seconds = np.empty((3, 2))
        for turn, size in np.ndindex(seconds.shape):
            started = time.perf_counter()
            compendium.find_conflicts(tables[size])
            seconds[turn, size] = time.perf_counter() - started
        once, tenfold = seconds.min(axis=0)
        work = f"Finding the conflicts of the {name} recording"
        yield work, f"{once:.2f} s", "5 s", once <= 5
        work, ratio = "The same on ten times its duration, over that time", tenfold / once
        yield work, f"{ratio:.1f} ({tenfold:.1f} s)", "12", ratio <= 12


def one_a_scene(tracks):
    """Find each scene's closest conflict. The labels have one for each."""
    found = compendium.find_conflicts(tracks)
    return found[np.sort(found.index.groupby("scene")["pet"].idxmin())]


def read_lyft(folder):
    """Read the pairs, with their ids dealt at random: in the file, ``a`` always passes first."""
    table = pd.read_parquet(folder / "lyft_junction.parquet")
    swapped = np.random.default_rng(0).random(table["scene"].max() + 1) < 0.5
    table["track"] = np.where((table["track"] == "a") ^ swapped[table["scene"]], "p", "q")
    labels = pd.read_csv(folder / "lyft_junction_labels.csv", dtype={"scene": str})
    return compendium.read_tracks(table), labels.set_index("scene")


def turned_at_random(tracks):
    scenes, names = pd.factorize(tracks["scene"])
    z = tracks["x"].to_numpy() + 1j * tracks["y"].to_numpy()
    turns = np.exp(2j * np.pi * np.random.default_rng(0).random(len(names)))
    z = (z - z.mean()) * turns[scenes] + z.mean()
    return tracks.assign(x=z.real, y=z.imag)


def cluster(X, k, method, seed=0):
    features = simple_rivals(X)[method] if method in BY_RULE else None
    solver = "coefficients" if method in BY_RULE else method  # Plain k-means on the features.
    return compendium.InteractionClustering(k, solver, seed).fit_predict(X, precomputed=features)


def agreement(truth, *labelings):
    """Give the mean adjusted mutual information, and its range. ``truth`` may skip positions."""
    scores = [adjusted_mutual_info_score(truth, labels[truth.index]) for labels in labelings]
    mean, low, high = (f"{value:z.2f}" for value in (np.mean(scores), min(scores), max(scores)))
    return mean if low == high else f"{mean} ({low} to {high})"


def lyft_manoeuvres(X, labels):
    return labels.loc[X.index["scene"], "manoeuvre"].reset_index(drop=True)


def sumo_manoeuvres(X):
    """Class each conflict by its two routes, up to turning the junction and swapping the two."""

    def turned(one, other):
        arms = ["NESW".index(arm) for arm in one[:2] + other[:2]]
        return "".join(str((arm - arms[0]) % 4) for arm in arms)

    pairs = X.index[["track_1", "track_2"]].to_numpy()
    return pd.Series([min(turned(*pair), turned(*pair[::-1])) for pair in pairs])


def choice_at(site, X, truth):
    """Compare ``auto`` with two rivals at its k, with k = 5, and with the silhouette's k."""
    models = [compendium.InteractionClustering("auto", "kmeans", seed).fit(X) for seed in SEEDS]
    ks = [model.n_clusters_ for model in models]
    chosen = f"k = {' or '.join(map(str, sorted(set(ks))))}"
    if truth is None:
        blank = dict.fromkeys(["angles", "ordered", "k = 5", "silhouette"], "")
        return site, {"site": site, "auto": chosen} | blank

    def rival(method):
        return agreement(truth, *(cluster(X, ks[seed], method, seed) for seed in SEEDS))

    apart = compendium.pairwise_distances(X)
    fits = {k: cluster(X, k, "kmeans") for k in range(2, 13)}
    best = max(fits, key=lambda k: silhouette_score(apart, fits[k], metric="precomputed"))
    return site, {
        "site": site,
        "auto": f"{agreement(truth, *(model.labels_ for model in models))}, at {chosen}",
        "angles": rival("angles"),
        "ordered": rival("ordered_coefficients"),
        "k = 5": agreement(truth, *(cluster(X, 5, "kmeans", seed) for seed in SEEDS)),
        "silhouette": f"{agreement(truth, fits[best])}, at k = {best}",
    }


def auto(folder):
    """Try the default tolerance at each site. The targets are 0.88, 0.88, 0.93, and k of 1 or 2."""
    tracks = compendium.select_kinds(compendium.load_tracks("urban"), KINDS)
    X = compendium.find_conflicts(tracks)
    yield choice_at("Urban", X, classes_by_arms(tracks, X.index)["manoeuvre"])
    tracks, labels = read_lyft(folder)
    yield choice_at("Lyft", X := one_a_scene(tracks), lyft_manoeuvres(X, labels))
    X = compendium.find_conflicts(compendium.read_tracks(folder / "sumo" / "fcd.xml.gz"))
    yield choice_at("SUMO, simulated", X, sumo_manoeuvres(X))
    motorway = compendium.select_kinds(compendium.load_tracks("highway"), KINDS)
    yield choice_at("Motorway", compendium.find_conflicts(motorway), None)


def lyft(folder):
    """Yield each method's adjusted mutual information with the five manoeuvres, at k = 5."""
    tracks, labels = read_lyft(folder)
    sets = {
        "conflicts": one_a_scene(tracks),
        "turned": one_a_scene(turned_at_random(tracks)),
        "segments": compendium.extract_interactions(compendium.find_encounters(tracks)),
    }
    for method in (*METHODS, *BY_RULE):
        row = {"method": f"`{method}`"}
        for name, X in sets.items():
            seeds = SEEDS if name == "conflicts" else SEEDS[:1]
            fits = (cluster(X, 5, method, seed) for seed in seeds)
            row[name] = agreement(lyft_manoeuvres(X, labels), *fits)
        yield method, row


def lyft_detection(folder):
    tracks, labels = read_lyft(folder)
    conflicts = one_a_scene(tracks)
    found = conflicts.index.set_index("scene")
    truth = labels.loc[found.index]
    yield share("Lyft: pairs with a conflict", len(found), len(labels), 0.9)
    met = {encounter.scene for encounter in compendium.find_encounters(tracks)}
    yield share("Lyft: pairs with one of the paper's encounters", len(met), len(labels), 0)
    agree = (found["relation"] == truth["relation"].map(RELATIONS)).sum()
    yield share("Lyft: conflicts whose relation agrees with the label", agree, len(found), 0.9)
    error = (found["pet"] - truth["pet"]).abs().median()
    yield "Lyft: median error of the post-encroachment time", f"{error:.2f} s", "0.5 s", error < 0.5
    clusters = compendium.InteractionClustering(5, "kmeans").fit_predict(conflicts)
    score = adjusted_mutual_info_score(truth["manoeuvre"], clusters)
    yield "Lyft: adjusted mutual information of `kmeans`", f"{score:.2f}", "0.85", score >= 0.85
    both = found.index.isin(met)
    clusters = compendium.InteractionClustering(5, "kmeans").fit_predict(conflicts[both])
    score = adjusted_mutual_info_score(truth["manoeuvre"][both], clusters)
    work = f"Lyft: the same on the {both.sum():,} of those pairs that have an encounter"
    yield work, f"{score:.2f}", "0.85", score >= 0.85


def logged_crossings(path):
    with gzip.open(path) as stream:
        log = ElementTree.parse(stream)
    return {
        frozenset([conflict.get("ego"), conflict.get("foe")])
        for conflict in log.iter("conflict")
        for pet in conflict.iter("PET")
        if pet.get("type") == "17" and float(pet.get("value")) <= 6
    }


def are_opposing_left_turns(pair):
    return {name[:2] for name in pair} in OPPOSING_LEFT_TURNS


def is_false(one, other, relation):
    """Tell from two routes that they cannot meet as ``relation`` says."""
    leave_apart = relation == "merging" and one[1] != other[1]
    return one[0] == other[0] or {one[:2], other[:2]} in STRAIGHT_PAST or leave_apart


def sumo_detection(folder):
    tracks = compendium.read_tracks(folder / "fcd.xml.gz")
    logged = logged_crossings(folder / "ssm.xml.gz")
    opposing = set(filter(are_opposing_left_turns, logged))
    rows = compendium.find_conflicts(tracks).index[["track_1", "track_2", "relation"]].to_numpy()
    ours = {frozenset(pair) for *pair, relation in rows if relation == "crossing"}
    site = "SUMO, simulated"
    work = f"{site}: logged crossings of up to 6 s that are found as crossings"
    yield share(work, len(logged & ours), len(logged), 0.95)
    yield share(f"{site}: the opposing left turns among them", len(opposing & ours), len(opposing))
    false = sum(is_false(*row) for row in rows)
    yield share(f"{site}: conflicts that the routes rule out", false, len(rows), most=0.02)


def detection(folder):
    yield from lyft_detection(folder)
    yield from sumo_detection(folder / "sumo")


def share(work, count, total, least=0, most=1):
    result, target = f"{count / total:.1%} ({count:,} of {total:,})", f"{least:.0%} to {most:.0%}"
    return work, result, target, least <= count / total <= most
