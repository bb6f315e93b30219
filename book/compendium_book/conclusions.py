"""A run's conclusions: the findings of ``argument/`` that it bears out, and its verdicts."""

import re
import string
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from compendium_book.argument import meaning, stability, tightness
from compendium_book.argument.parts import Finding, Results, Run, Sentence, named
from compendium_book.page import PLACES, VERDICTS, listed
from compendium_book.parameters import Parameters
from compendium_book.verdicts.rules import spread_of

HEADLINES = (
    tightness.baselines,
    tightness.ranking,
    meaning.gap,
    stability.statistic,
    meaning.conflicts,
)
OTHERS = (
    stability.grids,
    stability.assess_stability,
    stability.compare_algorithms,
    tightness.geometric2,
    meaning.figures,
    tightness.extremes,
    meaning.rule,
)


class Summary(NamedTuple):
    """A run's claims and findings as tables, and sentences on its verdicts and on its data."""

    claims: pd.DataFrame
    findings: pd.DataFrame
    tally: str
    scope: str
    premises: pd.DataFrame
    numbers: pd.DataFrame
    links: dict[str, str]  # Each finding's page, as a notebook links to it.
    as_written: dict[str, str]  # The headlines in full, as the default run should have them.


def summarise(
    audit: Results,
    stability: Results,
    hdphmm: Results,
    repeatability: Results,
    manoeuvres: Results,
    causes: Results,
    choosing_k: Results,
) -> Summary:
    """Put the variables ``findings`` of these chapters together."""
    claims = pd.concat([part["claims"] for part in (audit, stability, hdphmm, repeatability)])
    run = Run(claims, audit, causes, repeatability, manoeuvres, choosing_k)
    found = [finding(run) for finding in (*HEADLINES, *OTHERS)]
    facts, headlines = audit["facts"], found[: len(HEADLINES)]
    premises = {one.name: (one.words, one.verdict) for each in found for one in each.premises}
    default = _setting(Parameters.data, Parameters.k)
    return Summary(
        claims,
        _findings_that_hold(found, _setting(facts["data"], facts["k"])),
        _tally(claims),
        _scope(facts),
        _by_id(premises, ["words", "verdict"]),
        _numbers([*(finding.numbers for finding in found), _sizes(audit["pools"])]),
        {finding.id: finding.page for finding in found},
        {one.id: _joined((s.words for s in one.sentences), default) for one in headlines},
    )


def _setting(data: str, k: int) -> dict[str, Any]:
    """Return the fields of a sentence that say which run it is about."""
    return {"main": PLACES["urban" if data == "highway" else data], "own": PLACES[data], "k": k}


def _joined(texts: Iterable[str], fields: Mapping[str, Any]) -> str:
    return " ".join(filter(None, texts)).format_map(fields)


def _by_id(rows: Mapping[str, Sequence[Any]], columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="id"), columns)


def _can_be_said(sentence: Sentence, fields: Mapping[str, Any]) -> bool:
    """Say whether a sentence's premises hold, and all that it quotes was measured."""
    parts = string.Formatter().parse(sentence.words + sentence.evidence)
    quoted = [fields[name] for _, name, _, _ in parts if name]  # So an unknown name always raises.
    return None not in quoted and all(one.verdict == "holds" for one in sentence.premises)


def _findings_that_hold(found: Sequence[Finding], setting: Mapping[str, Any]) -> pd.DataFrame:
    """Return findings.csv. The headlines come first."""
    rows = {}
    for place, finding in enumerate(found):
        numbers = vars(finding.numbers).items()
        fields = {name: spread_of(n.astype(float)) if len(n) else None for name, n in numbers}
        fields |= setting
        said = [sentence for sentence in finding.sentences if _can_be_said(sentence, fields)]
        if said and said[0] is finding.sentences[0]:
            rows[finding.id] = (
                finding.group,
                _joined((sentence.words for sentence in said), fields),
                _joined((sentence.evidence for sentence in said), fields),
                _on_the_site(finding.page),
                place < len(HEADLINES),
            )
    return _by_id(rows, ["group", "sentence", "evidence", "page", "headline"])


def _on_the_site(page: str) -> str:
    """Turn ``19_audit.py#A-repeat`` into ``audit.ipynb#a-repeat``."""
    chapter, heading = page.partition("_")[2].split(".py#")
    return f"{chapter}.ipynb#" + re.sub(r"[^\w-]", "", heading.lower())


def _numbers(groups: Iterable[Any]) -> pd.DataFrame:
    """Return numbers.csv: each one's median and middle 80%, or blanks if it was not measured."""
    rows = {
        name: spread_of(values.astype(float)) if len(values) else [float("nan")] * 3
        for numbers in groups
        for name, values in vars(numbers).items()
    }
    return _by_id(rows, ["low", "median", "high"])


def _sizes(pools: pd.DataFrame) -> Any:
    """Name the sizes of the three kinds of traffic, for the article's account of its data."""
    pools = pools.rename({"urban": "main", "supplied": "main"})
    pools = pools.reindex(
        index=["main", "moving", "highway"], columns=["interactions", "encounters", "tracks"]
    )
    return named(
        n_interactions_main=pools["interactions"]["main"],
        n_interactions_moving=pools["interactions"]["moving"],
        n_interactions_highway=pools["interactions"]["highway"],
        n_encounters_highway=pools["encounters"]["highway"],
        n_tracks_highway=pools["tracks"]["highway"],
    )


def _tally(claims: pd.DataFrame) -> str:
    """Count the claims by their basis and their verdict, and those that turn on our thresholds."""
    stated, inferred = ((claims["basis"] == basis).sum() for basis in ("stated", "inferred"))
    opening = f"The paper states {stated} claims, and we infer {inferred} more from its numbers."
    counts = claims["verdict"].value_counts()
    if set(counts.index) == {"not tested"}:
        return f"{opening} This run has too few repeats to test any."
    parts = (f"“{verdict}” for {counts[verdict]}" for verdict in VERDICTS if verdict in counts)
    fragile = claims["sensitivity"].str.contains("turns on").sum()
    return (
        f"{opening} The verdict is {listed(parts)}. The thresholds are ours, and halving or "
        f"doubling them changes {fragile} of these."
    )


def _scope(facts: Mapping[str, Any]) -> str:
    """Say how much traffic the run draws on, and from where."""
    places = {"urban": "at one signalised junction", "highway": "on one stretch of motorway"}
    return (
        f"This run draws on {facts['encounters']:,} encounters among {facts['tracks']:,} "
        f"vehicles, from {facts['minutes']:,.1f} minutes "
        f"{places.get(facts['data'], 'of the supplied data')}. In {facts['standing']:.0%} of the "
        "interactions, at least one vehicle is stopped or nearly so."
    )
