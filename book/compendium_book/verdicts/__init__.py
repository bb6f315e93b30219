"""The paper's claims. Each has one test, which is repeated on other traffic and on a control."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from compendium_book.verdicts import distances, quality, stability
from compendium_book.verdicts.measures import measure, totals
from compendium_book.verdicts.rules import draw, row_of, spread_of

__all__ = ["draw", "judge", "measure", "spread_of", "totals"]

CLAIMS = {
    "quality": quality.CLAIMS,
    "stability": stability.CLAIMS,
    "counts": stability.ABOUT_COUNTS,
    "distances": distances.CLAIMS,
}


def judge(topic: str, repeats: Mapping[Any, Any]) -> pd.DataFrame:
    """Return a row of claims.csv for each claim about a topic, from the results of its repeats.

    The topics are ``quality``, ``stability``, ``counts`` and ``distances``. A repeat whose result
    is ``None`` had too little data, and is not counted. Under five repeats give no verdict.
    """
    results = [result for result in repeats.values() if result is not None]
    if topic == "quality":
        results = [quality.by_method(clusters) for clusters in results]
    return pd.DataFrame([row_of(claim, results) for claim in CLAIMS[topic]]).set_index("id")
