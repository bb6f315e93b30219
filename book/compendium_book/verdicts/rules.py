"""How a repeat draws its traffic, and how the repeats of a test become a verdict."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

N_BLOCKS = 10
MOST = 0.8  # The share of the repeats that must agree.


def draw(encounters: ArrayLike, size: int, seed: Sequence[int]) -> np.ndarray:
    """Draw at most ``size`` rows from five of ten blocks of time, whole encounters at a time.

    ``encounters`` gives the number of each row's encounter, which rises with time. The positions
    of the rows come back in random order.
    """
    rng, (_, codes) = np.random.default_rng(seed), np.unique(encounters, return_inverse=True)
    count = codes.max(initial=-1) + 1
    blocks = rng.permutation(N_BLOCKS)[: N_BLOCKS // 2]
    rows = np.flatnonzero(np.isin(codes * N_BLOCKS // max(count, 1), blocks))
    turn = rng.permutation(count)[codes[rows]]
    return rng.permutation(rows[np.argsort(turn, kind="stable")[:size]])


class Outcome(NamedTuple):
    """What one repeat measured, and whether it met the rule and the weaker one for "partly"."""

    values: tuple[float, ...]
    holds: bool
    partly: bool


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
    test: Callable[[Any, float], Outcome]
    margin: float
    stand_in: Callable[[Any], Any]  # Turns a repeat's result into that of the control.


def grade(outcomes: Sequence[Outcome]) -> str:
    """Judge some repeats. It takes four in five to settle a verdict either way."""
    if not outcomes:
        return "not tested"
    if np.mean([outcome.holds for outcome in outcomes]) >= MOST:
        return "holds"
    if np.mean([outcome.holds or outcome.partly for outcome in outcomes]) >= MOST:
        return "partly"
    failed = np.mean([not outcome.holds for outcome in outcomes])
    return "does not hold" if failed >= MOST else "cannot tell"


def _outcomes(claim: Claim, results: Sequence[Any], margin: float) -> list[Outcome]:
    outcomes = (claim.test(result, margin) for result in results)
    return [outcome for outcome in outcomes if np.isfinite(outcome.values).all()]


def _verdict(own: str, control: str) -> str:
    """Credit a method only with what its control does not reach."""
    beaten = {"holds": ("partly", "does not hold"), "partly": ("does not hold",)}
    return "cannot tell" if own in beaten and control not in beaten[own] else own


def row_of(claim: Claim, results: Sequence[Any]) -> dict[str, Any]:
    """Test a claim on the result of each repeat, and put the evidence in words."""
    both = results, [claim.stand_in(result) for result in results]
    own, control = (_outcomes(claim, side, claim.margin) for side in both)
    verdict = _verdict(grade(own), grade(control))
    passed = sum(bool(outcome.holds) for outcome in own)
    weakly = sum(bool(outcome.holds or outcome.partly) for outcome in own)
    ours, sensitivity = "This run's data or grid is too small to test it.", ""
    if own:
        ours = f"{claim.measure.format(*_spreads(own))} Of {len(own)} repeats, {passed} pass"
        ours += f", and {weakly} pass the weaker test." if weakly > passed else "."
        if verdict != grade(own):
            ours += f" Alone, that is “{grade(own)}”, but the control does not fail."
        half, twice = (
            _verdict(*(grade(_outcomes(claim, side, factor * claim.margin)) for side in both))
            for factor in (0.5, 2)
        )
        sensitivity = f"Our rule has a margin of {claim.margin:g}. " + (
            "The verdict is the same with that halved or doubled."
            if half == twice == verdict
            else f"The verdict turns on it: halved, it gives “{half}”, and doubled, “{twice}”."
        )
    return {
        **{"id": claim.id, "claim": claim.claim, "paper": claim.paper, "ours": ours},
        **{"rule": claim.rule, "verdict": verdict, "where": claim.where, "basis": claim.basis},
        **{"control": grade(control), "control_is": claim.control, "sensitivity": sensitivity},
        **{"passed": passed, "repeats": len(own), "passed_partly": weakly, "short": claim.short},
        "control_passed": sum(bool(outcome.holds) for outcome in control),
    }


class Spread(NamedTuple):
    """Values over the repeats. It is formatted as their median and their middle 80%."""

    low: float
    median: float
    high: float

    def __format__(self, form: str) -> str:
        low, median, high = (format(value, form) for value in self)
        return median if low == high else f"{median} ({low} to {high})"


def spread_of(values: ArrayLike) -> Spread:
    return Spread(*np.quantile(np.asarray(values), [0.1, 0.5, 0.9]))


def _spreads(outcomes: Sequence[Outcome]) -> list[Spread]:
    return [spread_of(values) for values in zip(*(one.values for one in outcomes), strict=True)]


def replacing(method: str, other: str) -> Callable[[Any], Any]:
    """Make the control in which the rows of ``other`` stand in for those of ``method``."""
    return lambda table: table.drop(method, level=0).rename({other: method}, level=0)


def ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom else np.nan
