"""How a repeat draws its traffic, and how the repeats of a test become a verdict."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from compendium.evaluation.resampling import N_BLOCKS

SETTLING_SHARE = 0.8  # The share of the repeats that must agree.
FEWEST_REPEATS = 5  # Under this, "four in five" would mean all.


def draw(encounters: ArrayLike, size: int, seed: Sequence[int]) -> np.ndarray:
    """Draw at most ``size`` rows from five of ten blocks of time, whole encounters at a time.

    ``encounters`` gives the number of each row's encounter, which rises with time. The positions
    of the rows come back in random order.
    """
    rng = np.random.default_rng(seed)
    distinct, codes = np.unique(encounters, return_inverse=True)
    block_of_row = codes * N_BLOCKS // max(len(distinct), 1)
    chosen_blocks = rng.permutation(N_BLOCKS)[: N_BLOCKS // 2]
    rows = np.flatnonzero(np.isin(block_of_row, chosen_blocks))
    # The encounters queue in random order, so that only the last to be taken can be cut short.
    place_in_queue = rng.permutation(len(distinct))[codes[rows]]
    taken = rows[np.argsort(place_in_queue, kind="stable")[:size]]
    return rng.permutation(taken)


class Outcome(NamedTuple):
    """What one repeat measured, and whether it met the rule and the weaker one for "partly"."""

    values: tuple[float, ...]
    holds: bool
    partly: bool


Test = Callable[[Any, float], Outcome]  # Of a repeat's result, at a margin.


class Claim(NamedTuple):
    """A claim of the paper, and its one test. The paper sets no thresholds, so they are ours."""

    id: str
    short: str
    claim: str
    where: str
    basis: str  # "stated" in the paper's text, or "inferred" by us from its numbers.
    paper: str
    measure: str  # With a field, such as {:.2f}, for each value.
    rule: str
    control: str
    test: Test
    margin: float
    stand_in: Callable[[Any], Any]  # Turns a repeat's result into that of the control.


def is_settled(passes: ArrayLike) -> bool:
    """Say whether four repeats in five pass."""
    return bool(np.mean(np.asarray(passes)) >= SETTLING_SHARE)


def grade(outcomes: Sequence[Outcome]) -> str:
    """Judge some repeats. It takes four in five to settle a verdict either way."""
    if len(outcomes) < FEWEST_REPEATS:
        return "not tested"
    if is_settled([outcome.holds for outcome in outcomes]):
        return "holds"
    if is_settled([outcome.holds or outcome.partly for outcome in outcomes]):
        return "partly"
    if is_settled([not outcome.holds for outcome in outcomes]):
        return "does not hold"
    return "cannot tell"


def _outcomes(claim: Claim, results: Sequence[Any], margin: float) -> list[Outcome]:
    """Test each repeat, and leave out those in which a value could not be measured."""
    outcomes = (claim.test(result, margin) for result in results)
    return [outcome for outcome in outcomes if np.isfinite(outcome.values).all()]


def _verdict(own: str, control: str) -> str:
    """Credit a method only with what its control does not reach."""
    if own == "holds" and control not in ("partly", "does not hold"):
        return "cannot tell"
    if own == "partly" and control != "does not hold":
        return "cannot tell"
    return own


def row_of(claim: Claim, results: Sequence[Any]) -> dict[str, Any]:
    """Test a claim on the result of each repeat, and return its row of claims.csv."""
    stand_ins = [claim.stand_in(result) for result in results]

    def verdict_at(margin: float) -> str:
        return _verdict(*(grade(_outcomes(claim, side, margin)) for side in (results, stand_ins)))

    own = _outcomes(claim, results, claim.margin)
    control = _outcomes(claim, stand_ins, claim.margin)
    verdict = _verdict(grade(own), grade(control))
    sensitivity = ""
    if verdict != "not tested":
        halved, doubled = verdict_at(claim.margin / 2), verdict_at(2 * claim.margin)
        sensitivity = _sensitivity_in_words(claim.margin, verdict, halved, doubled)
    return {
        "id": claim.id,
        "claim": claim.claim,
        "paper": claim.paper,
        "ours": _evidence_in_words(claim, own, verdict),
        "rule": claim.rule,
        "verdict": verdict,
        "where": claim.where,
        "basis": claim.basis,
        "control": grade(control),
        "control_is": claim.control,
        "sensitivity": sensitivity,
        "passed": _n_passed(own),
        "repeats": len(own),
        "passed_partly": _n_passed_weakly(own),
        "short": claim.short,
        "control_passed": _n_passed(control),
    }


def _n_passed(outcomes: Sequence[Outcome]) -> int:
    return sum(bool(outcome.holds) for outcome in outcomes)


def _n_passed_weakly(outcomes: Sequence[Outcome]) -> int:
    return sum(bool(outcome.holds or outcome.partly) for outcome in outcomes)


def _evidence_in_words(claim: Claim, own: Sequence[Outcome], verdict: str) -> str:
    """Say what was measured, how often it passed, and whether the control took the credit."""
    if not own:
        return "This run has no repeat that could test it."
    measured = claim.measure.format(*_spreads(own))
    if verdict == "not tested":
        return f"{measured} A verdict needs {FEWEST_REPEATS} repeats, and this run has {len(own)}."
    passed, weakly = _n_passed(own), _n_passed_weakly(own)
    words = f"{measured} It passes in {passed} of {len(own)} repeats"
    words += f", and passes the weaker test in {weakly}." if weakly > passed else "."
    if verdict != grade(own):
        words += f" Alone, that is “{grade(own)}”, but the control does not fail."
    return words


def _sensitivity_in_words(margin: float, verdict: str, halved: str, doubled: str) -> str:
    """Say whether the verdict is another at half the margin, or at twice."""
    opening = f"Our rule has a margin of {margin:g}."
    if halved == doubled == verdict:
        return f"{opening} The verdict is the same with that halved or doubled."
    changes = f"halved, it gives “{halved}”, and doubled, “{doubled}”"
    return f"{opening} The verdict turns on it: {changes}."


class Spread(NamedTuple):
    """Values over the repeats. It is formatted as their median and their middle 80%."""

    low: float
    median: float
    high: float

    def __format__(self, form: str) -> str:
        low, median, high = (format(value, form) for value in self)
        return median if low == high else f"{median} ({low} to {high})"


def spread_of(values: ArrayLike) -> Spread:
    """Return the 10th, 50th and 90th percentiles."""
    return Spread(*np.quantile(np.asarray(values), [0.1, 0.5, 0.9]))


def _spreads(outcomes: Sequence[Outcome]) -> list[Spread]:
    """Return the spread over the repeats of each value that a test measures."""
    return [spread_of(values) for values in zip(*(one.values for one in outcomes), strict=True)]


def replacing(method: str, other: str) -> Callable[[Any], Any]:
    """Make the control in which the rows of ``other`` stand in for those of ``method``."""
    return lambda table: table.drop(method, level=0).rename({other: method}, level=0)


def ratio(top: float, bottom: float) -> float:
    """Divide, or return NaN for a bottom of 0, which leaves that repeat uncounted."""
    return float(top / bottom) if bottom else np.nan
