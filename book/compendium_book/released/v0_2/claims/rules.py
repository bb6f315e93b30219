"""How a test, repeated and run on a control, becomes a verdict."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

VERDICTS = ("holds", "partly", "does not hold", "cannot tell", "not tested")
Trials = Mapping[str, Sequence[Any]]  # The repeats of an experiment, under each reading of it.


class Outcome(NamedTuple):
    """What one repeat measured, and whether it met the rule and the weaker one for "partly"."""

    value: float
    holds: bool
    partly: bool


class Claim(NamedTuple):
    """A claim of the paper, and its one test. The paper sets no thresholds, so they are ours."""

    id: str
    claim: str
    where: str
    basis: str  # "stated" in the paper's text, or "inferred" by us from its numbers.
    paper: str
    measure: str  # With {} for the values.
    form: str
    rule: str
    control: str
    test: Callable[[Any, float], Outcome]
    threshold: float


class Evidence(NamedTuple):
    """The repeats that test a claim, those of its control, and what the repeats are."""

    trials: Trials
    controls: Trials
    over: str


def grade(outcomes: Sequence[Outcome]) -> str:
    """Judge the repeats of one reading. A claim holds, or holds partly, only if it does in all."""
    if not outcomes or np.isnan([outcome.value for outcome in outcomes]).any():
        return "not tested"
    if all(outcome.holds for outcome in outcomes):
        return "holds"
    if all(outcome.holds or outcome.partly for outcome in outcomes):
        return "partly"
    return "cannot tell" if any(outcome.holds for outcome in outcomes) else "does not hold"


def _agreed(claim: Claim, trials: Trials, threshold: float) -> tuple[str, str]:
    """Return the verdict on which all readings agree, and else "cannot tell" and why."""
    grades = {n: grade([claim.test(trial, threshold) for trial in t]) for n, t in trials.items()}
    found = set(grades.values())
    if "not tested" in found:
        return "not tested", ""
    if len(found) > 1:
        listed = " and ".join(f"“{verdict}” {reading}" for reading, verdict in grades.items())
        return "cannot tell", f"The readings disagree: {listed}."
    return (verdict := found.pop()), "The repeats disagree." * (verdict == "cannot tell")


def decide(claim: Claim, evidence: Evidence, threshold: float) -> tuple[str, str, str]:
    """Return the claim's verdict, that of its control, and the reason for any "cannot tell"."""
    verdict, reason = _agreed(claim, evidence.trials, threshold)
    control = _agreed(claim, evidence.controls, threshold)[0]
    beaten = {"holds": ("partly", "does not hold"), "partly": ("does not hold",)}
    if verdict in beaten and control not in beaten[verdict]:
        return "cannot tell", control, f"Alone, that is “{verdict}”, but the control does not fail."
    return verdict, control, reason


def judge(cases: Iterable[tuple[Claim, Evidence]]) -> pd.DataFrame:
    """Return a row for each claim."""
    return pd.DataFrame([_row(*case) for case in cases]).set_index("id")


def _row(claim: Claim, evidence: Evidence) -> dict[str, str]:
    verdict, control, reason = decide(claim, evidence, claim.threshold)
    ours, sensitivity = "This run's data or grid cannot test it.", ""
    if verdict != "not tested":
        measured, against = (_values(claim, trials) for trials in evidence[:2])
        ours = f"{claim.measure.format(measured.pop(next(iter(measured))))}, {evidence.over}."
        ours += "".join(f" With the total {name}, it is {text}." for name, text in measured.items())
        ours = f"{ours} The control gives {', and then '.join(against.values())}. {reason}".strip()
        half, twice = (decide(claim, evidence, f * claim.threshold)[0] for f in (0.5, 2))
        sensitivity = f"Our rule has a margin of {claim.threshold:g}. " + (
            "The verdict is the same with that halved or doubled."
            if half == twice == verdict
            else f"The verdict turns on it: halved, it gives “{half}”, and doubled, “{twice}”."
        )
    return {
        **{"id": claim.id, "claim": claim.claim, "paper": claim.paper, "ours": ours},
        **{"rule": claim.rule, "verdict": verdict, "where": claim.where, "basis": claim.basis},
        **{"control": control, "control_is": claim.control, "sensitivity": sensitivity},
    }


def _values(claim: Claim, trials: Trials) -> dict[str, str]:
    """Give the range of the measured values under each reading."""
    ranges = {}
    for reading, repeats in trials.items():
        values = [claim.test(trial, claim.threshold).value for trial in repeats] or [np.nan]
        low, high = (claim.form.format(pick(values)) for pick in (np.min, np.max))
        ranges[reading] = low if low == high else f"{low} to {high}"
    return ranges


def ratio(top: float, bottom: float) -> float:
    return float(top / bottom) if bottom else np.nan
