"""``compendium conflicts`` and ``compendium cluster``: a recording's primitives, with no book."""

import shutil
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
import pandas as pd

from compendium import (
    InteractionClustering,
    Interactions,
    describe,
    evaluate,
    extract_interactions,
    find_conflicts,
    load_tracks,
    plots,
)
from compendium.cli import primitives_file, report
from compendium.clustering import METHODS, count_distinct
from compendium.conflicts import why_no_conflicts
from compendium.errors import InputError, check_choice
from compendium.evaluation.words import MOST, percent, with_share
from compendium.parallel import log
from compendium.plots.paths import oriented, upright
from compendium.plots.style import render
from compendium.runs.data import check_unchanged, checksums_of, encounters_of
from compendium.runs.output import CACHE, Output, file_digest, write_csv, write_json
from compendium.runs.provenance import describe_run
from compendium.runs.settings import Settings
from compendium.tracks.kinds import select_kinds

QUALITY_SAMPLE = 5000
TABLES = {"conflicts": "conflicts.csv", "cluster": "interactions.csv"}


@matplotlib.style.context("default")  # The user's own style is for their own figures.
def run(command: str, settings: Settings, method: str, saved: Path | None, out: Path) -> list[str]:
    """Write each case's cluster, the primitives and their figures. Return a summary."""
    check_choice("clustering method", method, METHODS)
    output = Output(out, command)
    output.check([TABLES[command], "primitives.csv", "primitives.png", "run.json"])
    if saved and saved.resolve().parent == out.resolve():
        raise InputError(f"This run would replace the earlier one in {out}. Choose another --out.")
    known = primitives_file.read(saved, command, settings) if saved else None
    checksums = checksums_of(settings.data)
    everyone = load_tracks(settings.data, **settings.group("reading"))
    tracks = select_kinds(everyone, settings.kinds)
    X, lines, record = (_conflicts if command == "conflicts" else _segments)(tracks, settings)

    primitives = known or _fit(X, command, settings, method)
    to_primitives = primitives.model.transform(X)
    labels = to_primitives.argmin(axis=1) if known else primitives.model.labels_
    distances = to_primitives[np.arange(len(X)), labels]
    cases = X.index.assign(cluster=labels + 1, distance=distances)
    clusters = _summarise(X, labels, len(primitives.shares))
    if known:
        cases["fits"] = distances <= known.limits[labels]
        unfit = np.bincount(labels[~cases["fits"]], minlength=len(clusters))
        clusters = clusters.assign(share_before=known.shares, fit_none=unfit)
        record["primitives"] = {"file": str(saved), "sha256": file_digest(Path(str(saved)))}
    record |= {"method": None if known else method, **_silhouette(X, labels, settings)}
    cautions = primitives_file.differences(saved, command, settings) if saved else []
    if command == "conflicts" and not known:
        cautions += _alike(primitives.model, settings)
        if "k" not in settings.given and (mixed := (clusters["words_fit"] < MOST).sum()):
            cautions += [f"Mixed clusters: {mixed}. Try -k auto, which lets the data choose k."]
    figures = {"primitives": plots.primitives(X, primitives.model, labels)}
    if (curve := primitives.model.coverage_) is not None:
        figures["coverage"] = plots.coverage(primitives.model)
        record["auto"] = {"coverage": curve.tolist(), "bound_hit": primitives.model.bound_hit_}
        cautions.insert(0, _choice(primitives.model, curve.iloc[-1]))
    lines += [*_lines(clusters, record, known), *cautions]

    if command == "conflicts":
        figures["map"] = plots.site_map(tracks, X, labels)
        figures["encroachment_times"] = plots.encroachment_times(X, labels, bodies=True)
    with output.workspace() as work:
        write_csv(cases.round(6), work / TABLES[command], digits=None)
        write_csv(clusters, work / "summary.csv")
        write_csv(
            primitives_file.as_table(primitives, command, settings), work / "primitives.csv", "%.9g"
        )
        for name, figure in figures.items():
            for suffix in ("png", "pdf"):
                (work / f"{name}.{suffix}").write_bytes(render(figure, suffix))
        if command == "conflicts":
            reading = tracks.attrs["report"]
            page = report.page(settings, everyone, reading, cases, clusters, known, work, cautions)
            (work / "report.html").write_text(page, encoding="utf-8")
        check_unchanged(settings.data, checksums)
        record = describe_run(settings, checksums, work) | record
        record["parameters"]["k"] = len(clusters)
        write_json(record, work / "run.json")
        names = sorted(path.name for path in work.iterdir())
        lines += output.publish(work)
    if "build" not in output.manifest()[0]:
        shutil.rmtree(out / CACHE, ignore_errors=True)  # Version 0.1 kept the tracks there.
    start = f" Open {out / 'report.html'}." if command == "conflicts" else ""
    return [*tracks.attrs["report"], *lines, f"Wrote {', '.join(names)} in {out}.{start}"]


def _conflicts(tracks: pd.DataFrame, settings: Settings) -> tuple[Interactions, list[str], dict]:
    found = find_conflicts(tracks, **settings.group("meeting")) if len(tracks) else None
    if found is None or len(found) == 0:
        rule = {name: getattr(settings, name) for name in ("max_pet", "width", "relations")}
        why = f"There are no conflicts: {why_no_conflicts(tracks, **rule)}"
        several = tracks["scene"].nunique() > 1 and not settings.one_recording
        if several and "one_recording" not in why:
            why += " If several files hold one recording, set one_recording."
        raise InputError(" ".join([*tracks.attrs["report"][-3:], why]))
    counts = found.index["relation"].value_counts()
    listed = ", ".join(f"{count:,} {relation}" for relation, count in counts.items())
    record = {"conflicts": len(found), "interactions": len(found)}
    lines = [*found.index.attrs["report"], f"Conflicts: {len(found):,} ({listed})."]
    times = found.index["body_pet"]
    if (times > 0).any():
        lines.append(f"Closest call: {times[times > 0].min():.2f} s between the bodies.")
    if overlaps := (times == 0).sum():
        lines.append(
            f"Bodies that overlap, most often by a tracker's or a size's error: {overlaps:,}."
        )
    return found, lines, record


def _segments(tracks: pd.DataFrame, settings: Settings) -> tuple[Interactions, list[str], dict]:
    encounters, lines = encounters_of(tracks, settings)
    if not encounters:
        raise InputError(" ".join([*tracks.attrs["report"][-2:], *lines]))
    X = extract_interactions(encounters, **settings.group("cutting"))
    record = {"encounters": len(encounters), "interactions": len(X), "stages": {}}
    return X, [*lines, f"Interactions: {len(X):,}."], record


def _fit(
    X: Interactions, command: str, settings: Settings, method: str
) -> primitives_file.Primitives:
    names = ("beta", "n_init", "separation_weight", "swap", "tolerance")
    options = {name: getattr(settings, name) for name in names}
    k = settings.k
    if command == "conflicts" and "k" not in settings.given:  # A quiet site still gets its report.
        k = count_distinct(X.xy, k, settings.separation_weight)
        if k < settings.k:
            log.warning(
                "There are too few distinct conflicts for k = %d, so k is %d.", settings.k, k
            )
    model = InteractionClustering(k, method, settings.seed, **options).fit(X)
    shapes = model.primitives_
    model.primitives_ = (
        oriented(shapes) if command == "cluster" else np.stack([*map(upright, shapes)])
    )
    distances = model.transform(X)
    shares = np.bincount(distances.argmin(axis=1), minlength=len(shapes)) / len(X)
    limits = primitives_file.limits_of(distances[np.arange(len(X)), model.labels_], model.labels_)
    return primitives_file.Primitives(model, shares, limits)


def _choice(model: InteractionClustering, metres: float) -> str:
    """Say which k ``auto`` took, and why."""
    k = len(model.primitives_)
    within = f"90% lie within {metres:.2f} m of their primitive"
    if model.bound_hit_:
        return (
            f"k is {k}, the bound of the search: {within}, and the tolerance is "
            f"{model.tolerance:g} m. Raise the tolerance, or set k."
        )
    return f"k is {k}, the fewest that meet the tolerance of {model.tolerance:g} m: {within}."


def _alike(model: InteractionClustering, settings: Settings) -> list[str]:
    """Point out primitives that differ by less than drivers do within a lane."""
    close = model.transform(model.primitives_) < settings.width / 2
    numbers = [str(number) for number in np.flatnonzero(close.sum(axis=1) > 1) + 1]
    if not numbers:
        return []
    return [
        f"Primitives {', '.join(numbers[:-1])} and {numbers[-1]} each lie within "
        f"{settings.width / 2:g} m of another, so they may be one manoeuvre. Try a smaller k, or "
        "on a fast road a longer reach."
    ]


def _summarise(X: Interactions, labels: np.ndarray, k: int) -> pd.DataFrame:
    table = describe(X, labels).rename(columns={"share": "words_fit"})
    if "pet" in X.index:
        table, order = table.loc[:, :"words_fit"], table.loc[:, "goes_first":]
        times = X.index["pet"].groupby(labels)
        table = table.assign(median_pet=times.median(), least_pet=times.min())
        times = X.index["body_pet"].where(X.index["body_pet"] > 0).groupby(labels)
        table = table.assign(median_body_pet=times.median(), least_body_pet=times.min())
        table = table.join(order)
    empty = {"size": 0, "words": "no members", "yielding": "no members"}
    table = table.reindex(range(k)).fillna(empty).astype({"size": int})
    table.insert(1, "share", table["size"] / len(X))
    return table.set_axis(pd.RangeIndex(1, k + 1, name="cluster"))


def _silhouette(X: Interactions, labels: np.ndarray, settings: Settings) -> dict[str, Any]:
    rows = np.random.default_rng(settings.seed).permutation(len(X))[:QUALITY_SAMPLE]
    table = evaluate(X.xy[rows], labels[rows], separation_weight=settings.separation_weight)
    mean = float(np.average(table["silhouette"], weights=table["size"]))
    return {"silhouette": mean, "silhouette_sample": len(rows)}


def _lines(
    clusters: pd.DataFrame, record: dict, known: primitives_file.Primitives | None
) -> list[str]:
    count = record["silhouette_sample"]
    basis = "all of them" if count == record["interactions"] else f"a random sample of {count:,}"
    lines = [f"Mean silhouette, on {basis}: {record['silhouette']:.2f}."]
    for number, row in clusters.iterrows():
        share = percent(row["share"])
        share = f"{percent(row['share_before'])} before, {share} after" if known else share
        lines.append(f"Cluster {number} ({share}): {with_share(row['words'], row['words_fit'])}")
        lines += [f"  {row['yielding']}"] if "yielding" in row and row["size"] else []
    if known:
        lines.append(
            f"Cases that fit none: {clusters['fit_none'].sum():,} of {record['interactions']:,}. "
            f"To fit, a case must be no farther from its nearest primitive than {known.rule}."
        )
    return lines
