"""What a finding is made of, and how it takes its numbers from the chapters' results.

A number is a Series, with a value for each repeat or with one value. It is empty if the run did not
measure it, or did so too seldom. A name that does not exist is an error.
"""

from collections.abc import Mapping, Sequence
from types import SimpleNamespace
from typing import Any, NamedTuple

import pandas as pd

from compendium_book.verdicts.rules import FEWEST_REPEATS, is_settled

Results = Mapping[str, Any]  # A chapter's variable ``findings``.

HELD, PARTLY = "What held", "What held in part"
FAILED, OURS = "What did not hold", "What we found beyond the paper"

# The kinds of traffic. The main one is the junction, or a user's data in its place.
MAIN, MOVING, HIGHWAY = ["urban", "supplied"], ["moving"], ["highway"]

TIE = 1.1  # Two totals differ clearly beyond this factor.
ALMOST = 1.25  # A simple rival within this factor of MDS is almost as tight.
LEAD = 0.05  # A lead in agreement that we take for real.
WIDE_LEAD = 0.2


class Run(NamedTuple):
    """The verdicts on all of the paper's claims, and the results of five chapters."""

    claims: pd.DataFrame
    audit: Results
    causes: Results
    repeatability: Results
    manoeuvres: Results
    choosing_k: Results


class Premise:
    """A statement, and the comparisons that test it. Each must be true in four repeats of five.

    Compare two numbers by their ratio or their difference, which pairs their repeats.
    """

    def __init__(self, name: str, words: str, *checks: pd.Series) -> None:
        self.name, self.words = name, words
        made = [check.dropna().astype(bool) for check in checks]
        if any(check.empty for check in made):
            self.verdict = "not tested"
        else:
            self.verdict = "holds" if all(map(is_settled, made)) else "does not hold"


class Sentence(NamedTuple):
    """Words, their evidence and their premises.

    A field is one of the finding's numbers, or ``main`` for the main kind of traffic, ``own`` for
    the run's data, or ``k``.
    """

    words: str
    evidence: str
    premises: Sequence[Premise] = ()


class Finding(NamedTuple):
    """A result, and the page that has more. Without its first sentence, none is said."""

    id: str
    group: str
    page: str
    numbers: SimpleNamespace
    sentences: Sequence[Sentence]
    for_the_article: Sequence[Premise] = ()  # What only the article's longer account needs.

    @property
    def premises(self) -> list[Premise]:
        of_sentences = [premise for sentence in self.sentences for premise in sentence.premises]
        return [*of_sentences, *self.for_the_article]


def named(**numbers: Any) -> SimpleNamespace:
    """Name a finding's numbers. Each is a Series of repeats, a single value, or ``None``."""
    return SimpleNamespace(**{name: _as_number(value) for name, value in numbers.items()})


def _as_number(value: Any) -> pd.Series:
    if not isinstance(value, pd.Series):
        value = pd.Series([value], dtype=float)
    elif value.count() < FEWEST_REPEATS:
        value = value[:0]
    # In this type, a comparison with a missing value is missing, and not false.
    return value.dropna().astype("Float64")


def in_repeats(table: pd.DataFrame, column: str, part: Sequence[Any], name: str) -> pd.Series:
    """Read a table that is indexed by repeat, part and name. Only the ``part`` may be absent."""
    if table.empty:
        return pd.Series(dtype=float)
    values = table[column][table.index.droplevel([0, -1]).isin(part)]
    if values.empty:
        return pd.Series(dtype=float)
    return values.groupby(level=[0, -1]).first().unstack()[name]


def of_claim(claims: pd.DataFrame, name: str, column: str) -> Any:
    """Return an entry of claims.csv, or ``None`` if that claim was not tested."""
    entry = claims.loc[name, column]
    return None if claims.loc[name, "verdict"] == "not tested" else entry


def is_judged(claims: pd.DataFrame, name: str, *verdicts: str) -> bool | None:
    """Say whether a claim has one of some verdicts, or return ``None`` if it was not tested."""
    verdict = of_claim(claims, name, "verdict")
    return verdict and verdict in verdicts


def median(number: pd.Series) -> pd.Series:
    """Return a number's median over the repeats, as a number with one value."""
    return pd.Series([number.median()], dtype="Float64")


def ties(ratio: pd.Series) -> pd.Series:
    """Say of each repeat whether two totals are within a factor of 1.1."""
    return ratio.between(1 / TIE, TIE)
