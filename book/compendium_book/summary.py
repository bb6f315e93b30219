"""The findings in plain words. The front page, the report and the README all say these."""

import pandas as pd

from compendium import Encounter
from compendium_book.claims import VERDICTS
from compendium_book.page import listed

STABILITY = ["mds_in_k", "mds_in_beta", "dtw_stability", "transfer"]
OWN, BASELINES = ["mds", "geometric1", "geometric2"], ["coefficients", "dtw"]


def headlines(
    claims: pd.DataFrame, seeds: pd.DataFrame, context: pd.DataFrame, agreement: pd.DataFrame
) -> list[str]:
    """Write four findings as Markdown, from the tables that a build saves.

    Those are claims, table1_seeds, table1_context and conflicts_agreement.
    """
    totals = seeds[seeds["data"] == seeds["data"].iloc[0]].mean(numeric_only=True)
    own, nearest = totals[OWN], totals[[f"{method}_nearest" for method in OWN]]
    others, others_nearest = totals[BASELINES], totals[[f"{m}_nearest" for m in BASELINES]]
    tighter = claims["verdict"]["baselines"] == "holds"
    gap = context["total_within"]["gap"]
    by_gap = gap <= 1.1 * own.max()
    untold = claims.loc[STABILITY].query("verdict == 'cannot tell' and control == 'holds'")
    scores = agreement["manoeuvre"]
    ahead = scores[OWN].min() > scores[BASELINES].max()
    return [
        f"**By the paper's measure, its methods make {'' if tighter else 'no clearly '}tighter "
        "groups than the two that it compares them with.** The spread within groups (lower is "
        f"better) is {_span(own)} for its three methods, and {_span(others)} for the other two. "
        f"On a second reading of that measure, it is {_span(nearest)} against "
        f"{_span(others_nearest)}.",
        (
            "**But those groups say little more than how far apart the vehicles are.** "
            if by_gap
            else "**Those groups are more than bands of distance between the vehicles.** "
        )
        + f"Sorting the pairs by that gap alone leaves a spread of {_span(pd.Series([gap]))}.",
        "**The paper's test of stability has a slip in its formula.** As printed, it also calls "
        f"random groups stable: here they pass {len(untold)} of its {len(STABILITY)} claims about "
        "stability as well as the real groups do.",
        (
            "**Where two paths meet, the paper's distance does find manoeuvres.** "
            if ahead and scores[OWN].min() > 0.5
            else "**Where two paths meet, the paper's distance does not clearly lead here.** "
        )
        + (
            "On these *conflicts*, which are our addition, its methods score "
            f"{_span(scores[OWN], 2)} for agreement with how the vehicles turn (1 is perfect, "
            f"0 is chance). The other two score {_span(scores[BASELINES], 2)}."
            if scores.notna().all()
            else "These *conflicts* are our addition. This site has too few routes to test them."
        ),
    ]


def _span(values: pd.Series, digits: int = 0) -> str:
    digits = digits or int(values.min() < 20)
    low, high = (f"{value:.{digits}f}" for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def tally(claims: pd.DataFrame) -> str:
    """Count the verdicts in a sentence."""
    counts = claims["verdict"].value_counts()
    parts = (f"“{verdict}” for {counts[verdict]}" for verdict in VERDICTS if verdict in counts)
    return f"Of {len(claims)} claims that we take from the paper, the verdict is {listed(parts)}."


def facts(tracks: pd.DataFrame, encounters: list[Encounter], motion: pd.DataFrame) -> dict:
    """Count the traffic behind a study, whose interactions have the given ``motion``."""
    times = tracks.groupby("scene")["t"]
    return {
        "encounters": len(encounters),
        "tracks": len({(one.scene, track) for one in encounters for track in one.tracks}),
        "minutes": (times.max() - times.min()).sum() / 60,
        "standing": motion["manoeuvre"].str.contains("stand").mean(),
    }


def scope(facts: dict[str, float], data: str) -> str:
    """Say how much traffic the verdicts rest on."""
    place = {"urban": "one signalised junction", "highway": "one stretch of motorway"}
    where = f"at {place[data]}" if data in place else "in the supplied data"
    return (
        f"The {facts['encounters']:,} encounters are {facts['minutes']:,.0f} minutes of "
        f"{facts['tracks']:,} vehicles {where}. In {facts['standing']:.0%} of their "
        "interactions, at least one vehicle stands."
    )
