"""The findings in plain words. The front page, the report and the README all say these."""

import pandas as pd

from compendium import Encounter
from compendium_book.page import listed
from compendium_book.released.v0_2.claims import VERDICTS
from compendium_book.released.v0_2.claims.rules import ratio

STABILITY = ["mds_in_k", "mds_in_beta", "dtw_stability", "transfer"]
OWN, BASELINES = ["mds", "geometric1", "geometric2"], ["coefficients", "dtw"]


def headlines(
    claims: pd.DataFrame, seeds: pd.DataFrame, context: pd.DataFrame, agreement: pd.DataFrame
) -> list[str]:
    """Write four findings as Markdown, from the tables that a build saves.

    Those are claims, table1_seeds, table1_context and conflicts_agreement.
    """
    totals = seeds[seeds["data"] == seeds["data"].iloc[0]].mean(numeric_only=True)
    own, nearest = (
        ratio(totals[[m + end for m in BASELINES]].min(), totals[[m + end for m in OWN]].max())
        for end in ("", "_nearest")
    )
    tighter = "tighter" if claims["verdict"]["baselines"] == "holds" else "no clearly tighter"
    gap = ratio(context["total_within"]["gap"], context["total_within"][OWN].min())
    tested = claims.loc[STABILITY].query("verdict != 'not tested'")
    scores = agreement["manoeuvre"]
    ahead = scores[OWN].min() > max(*scores[BASELINES], *context["ami"][OWN])
    return [
        f"**By the paper's own measure, its three methods make {tighter} groups than two older "
        "ones.** The better of those two, which do not compare shapes, leaves "
        f"{own:.1f} or {nearest:.1f} times as much spread within its groups as the worst of the "
        "three. The paper's measure can be read in two ways, hence the two numbers.",
        (
            "**But sorting the vehicles by how far apart they are does about as well.** "
            if gap <= 1.1
            else "**Sorting the vehicles by how far apart they are does not do as well.** "
        )
        + f"That alone leaves {gap:.2f} times the spread of the best of the three."
        + (
            " For agreement with a simple rule of how the vehicles move, where 1 is perfect and 0 "
            f"is chance, the three score {_span(context['ami'][OWN])}, and the older two "
            f"{_span(context['ami'][BASELINES])}."
        )
        * bool(context["ami"].max() >= 0.01),
        "**The paper's test of stability is too easy to pass.** It asks whether one number stays "
        "level as the settings change, and its formula also lacks a division. "
        + (
            f"Random groups of the same sizes pass {(tested['control'] == 'holds').sum()} of our "
            f"{len(tested)} tests of its claims about stability."
            if len(tested)
            else "This run is too small to show that."
        ),
        "**Around the place where two paths meet, comparing shapes "
        f"{'comes closer to manoeuvres' if ahead else 'shows no clear lead at this site'}.** "
        "These *conflicts* are our addition. "
        + (
            f"For agreement with our rule of how the vehicles turn, the paper's three methods "
            f"score {_span(scores[OWN])}, and the older two {_span(scores[BASELINES])}."
            if scores.notna().all()
            else "Our test of them needs a junction."
        ),
    ]


def _span(values: pd.Series) -> str:
    low, high = (f"{value:z.2f}" for value in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def tally(claims: pd.DataFrame) -> str:
    """Count the verdicts in a sentence."""
    counts = claims["verdict"].value_counts()
    parts = (f"“{verdict}” for {counts[verdict]}" for verdict in VERDICTS if verdict in counts)
    stated, inferred = ((claims["basis"] == basis).sum() for basis in ("stated", "inferred"))
    return (
        f"We test {stated} claims that the paper states, and {inferred} that we infer from its "
        f"numbers. The verdict is {listed(parts)}."
    )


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
        "interactions, at least one vehicle is stopped or nearly so."
    )
