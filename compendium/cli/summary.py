"""A study in sentences: the terminal's summary, and the notes that the report repeats."""

import numpy as np
import pandas as pd

from compendium import InteractionClustering
from compendium.cli import mixes, same_rules
from compendium.cli.study import Study
from compendium.scale import decimals
from compendium.traffic.conflicts.rates import CLOSE, EXPOSURES, TOGETHER
from compendium.traffic.words import percent, with_share

N_NAMED = 5  # Of the trimmed cases.
NONE_FOUND = (
    "The later recording has no conflicts at all. A wrong unit or clock gives that too, so check "
    "below how it was read."
)


def lines(study: Study) -> list[str]:
    """Say what changed, if there was an earlier run, then what was read, and what was found."""
    return [
        *_before_and_after(study),
        *study.taken,
        *study.tracks.attrs["report"],
        *study.finding,
        *(_conflicts(study.cases) if study.command == "conflicts" else []),
        *_clusters(study),
        *_far_cases(study),
        *notes(study),
    ]


def cautions(study: Study) -> list[str]:
    """Say what stands in the way of comparing this run with the earlier one."""
    if not study.saved:
        return []
    only_shares = [study.why_only_shares] if study.why_only_shares else []
    none_found = [NONE_FOUND] if study.cases.empty else []
    doubts = same_rules.doubts(study.saved, study.settings)
    return [*none_found, *_most_fit_none(study), *only_shares, *doubts]


def _most_fit_none(study: Study) -> list[str]:
    """Say so if the earlier primitives do not describe the later recording."""
    count, total = study.clusters["fit_none"].sum(), len(study.cases)
    if count <= total / 2:
        return []
    cases = "conflicts" if study.command == "conflicts" else "interactions"
    return [
        f"Most {cases} fit no earlier primitive: {count:,} of {total:,}. The clusters' figures "
        "then say little. Check that both recordings are of one site and were read alike, or run "
        "the later one without --primitives."
    ]


def notes(study: Study) -> list[str]:
    """Say how k was chosen, and where another k may serve better."""
    model, settings = study.primitives.model, study.settings
    if study.saved:
        return (
            ["trim has no effect with --primitives, which fits nothing."] if settings.trim else []
        )
    curve, scale = model.coverage_, settings.agent_scale
    said = [] if curve is None else [_choice(model, curve.iloc[-1], scale)]
    if study.command == "conflicts":
        said += _alike(model, settings.width / 2)
    return said


def _before_and_after(study: Study) -> list[str]:
    said = [*(mixes.lines(study.difference) if study.difference else []), *cautions(study)]
    if comparison := study.comparison:
        speeds = comparison.speeds(study.settings.agent_scale)
        said += [*map(str, comparison.totals()), *speeds, *comparison.basis()]
        said.append(
            f"A close call is under {CLOSE:g} s between the bodies, and a pair is two road users "
            f"within {TOGETHER:g} s. The speeds are those of the faster and of the slower one."
        )
    return [*said, ""] if said else []


def _conflicts(cases: pd.DataFrame) -> list[str]:
    """Count the conflicts by relation, and name the closest call and any overlaps."""
    if cases.empty:
        return []
    counts, times = cases["relation"].value_counts(), cases["body_pet"]
    listed = ", ".join(f"{count:,} {relation}" for relation, count in counts.items())
    said = [f"Conflicts: {len(cases):,} ({listed})."]
    if (times > 0).any():
        said.append(f"Closest call: {times[times > 0].min():.2f} s between the bodies.")
    if overlaps := (times == 0).sum():
        said.append(
            f"Bodies that overlap, most often by a tracker's or a size's error: {overlaps:,}."
        )
    return said


def _clusters(study: Study) -> list[str]:
    """Give the silhouette, and for each cluster its share, its words and any change."""
    count = study.record["silhouette_sample"]
    basis = "all of them" if count == len(study.cases) else f"a random sample of {count:,}"
    said = [f"Mean silhouette, on {basis}: {study.record['silhouette']:.2f}."] if count else []
    for number, row in study.clusters_to_show.iterrows():
        share = percent(row["share"])
        if study.saved:
            share = f"{percent(row['share_before'])} before, {share} after"
        said.append(f"Cluster {number} ({share}): {with_share(row['words'], row['words_fit'])}")
        if study.difference:
            said.append(f"  {mixes.line_on(row)}")
        if "giving_way" in row and row["size"]:
            said.append(f"  {row['giving_way']}")
        if comparison := study.comparison:
            verdicts = (f"{comparison.change(number, per).verdict} per {per}" for per in EXPOSURES)
            said.append(f"  {', '.join(verdicts)}")
    return said


def _far_cases(study: Study) -> list[str]:
    """Count the cases that fit no earlier primitive, or list those that were trimmed."""
    total = len(study.cases)
    if total == 0:
        return []
    if study.saved:
        return [
            f"Cases that fit none: {study.clusters['fit_none'].sum():,} of {total:,}. To fit, a "
            f"case must be no farther from its nearest primitive than {study.primitives.rule}."
        ]
    if not study.settings.trim:
        return []
    trimmed, digits = study.trimmed, decimals(study.settings.agent_scale, 1)
    said = [f"Trimmed, as the farthest from their primitives: {len(trimmed):,} of {total:,}."]
    for case in trimmed.head(N_NAMED).itertuples():
        who = f"{case.track_1} and {case.track_2} in {case.scene}, from {case.start:.1f} s"
        said.append(f"  interaction {case.Index}, {case.distance:.{digits}f} m away: {who}")
    if len(trimmed) > N_NAMED:
        said.append(f"  and {len(trimmed) - N_NAMED:,} more, which the column trimmed marks")
    return said


def _choice(model: InteractionClustering, metres: float, scale: float) -> str:
    """Say which k ``auto`` took, and why."""
    k = len(model.primitives_)
    which = "90% of those not trimmed" if model.trim else "90%"
    within = f"{which} lie within {metres:.{decimals(scale, 2)}f} m of their primitive"
    if model.bound_hit_:
        return (
            f"k is {k}, the bound of the search: {within}, and the tolerance is "
            f"{model.tolerance_:g} m. Raise the tolerance, or set k."
        )
    return f"k is {k}, the fewest that meet the tolerance of {model.tolerance_:g} m: {within}."


def _alike(model: InteractionClustering, metres: float) -> list[str]:
    """Point out primitives that differ by less than drivers do within a lane."""
    close = model.transform(model.primitives_) < metres
    has_a_twin = close.sum(axis=1) > 1  # Each is close to itself.
    numbers = [str(label + 1) for label in np.flatnonzero(has_a_twin)]
    if not numbers:
        return []
    return [
        f"Primitives {', '.join(numbers[:-1])} and {numbers[-1]} each lie within {metres:g} m of "
        "another, so they may be one manoeuvre. Try a smaller k, or on a fast road a longer reach."
    ]
