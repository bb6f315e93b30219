"""A later run counts by the earlier run's rules, or else a change of rule passes for a result."""

from collections.abc import Iterable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from compendium.cli.earlier import parameters_beside, record_beside
from compendium.errors import InputError
from compendium.runs.settings import GROUPS, Settings

# Any setting that is not listed here is taken to be a rule for what is counted.
HARMLESS = {"data", "encoding", "decimal", "n_points", "seed", "n_encounters"}
FITTING = {"k", "tolerance", "trim", "beta", "n_init", "swap"}
# These say how a file is written, and the later file may be written otherwise.
OF_THE_FILE = (
    *("layout", "columns", "length_unit", "y_down", "time_unit", "frame_rate", "day_first"),
    *("one_recording", "duplicates"),
)
UNUSED = {
    "conflicts": {*GROUPS["rule"], *GROUPS["cutting"]},
    "cluster": set(GROUPS["meeting"]),
}


def rules_of(command: str) -> list[str]:
    """Name the settings that decide which cases a command finds, or how close they are."""
    ignored = HARMLESS | FITTING | set(OF_THE_FILE) | UNUSED[command]
    return [name for name in Settings.names() if name not in ignored]


def with_earlier_rules(saved: Path, command: str, settings: Settings) -> Settings:
    """Give each rule that the user has not set the value of the run that wrote ``saved``."""
    before = parameters_beside(saved)
    taken = {n: before[n] for n in rules_of(command) if n in before and n not in settings.given}
    try:
        later = Settings.from_values(taken | settings.given)
    except InputError as error:
        raise InputError(f"The run.json beside {saved} has a wrong parameter. {error}") from error
    if "kinds" in taken and taken["kinds"] is None:  # A shipped recording has another default.
        object.__setattr__(later, "kinds", None)
    return later


def rules_taken(typed: Settings, used: Settings, command: str) -> list[str]:
    """Say which rules were taken from the earlier run, where that made a difference."""
    old, new = typed.as_dict(), used.as_dict()
    taken = [f"{name} {_spelt(new[name])}" for name in rules_of(command) if old[name] != new[name]]
    return [f"Taken from the earlier run: {'; '.join(taken)}."] if taken else []


def why_not_alike(saved: Path, command: str, settings: Settings) -> str:
    """Say which rules the user has changed since the earlier run, if any."""
    changed = _changes(saved, rules_of(command), settings)
    advice = "Leave that out, or run the earlier recording again with it."
    return changed and f"the two runs count by different rules, as {changed}. {advice}"


def doubts(saved: Path, settings: Settings) -> list[str]:
    """Point out what differs between the two runs, and may or may not change what is counted."""
    said = []
    if changed := _changes(saved, OF_THE_FILE, settings):
        said.append(f"The two files were read differently: {changed}. Check that this is meant.")
    now = version("interaction-compendium")
    if (then := record_beside(saved).get("version", now)) != now:
        said.append(
            f"Version {then} made the earlier run, and may have counted differently from {now}. "
            "To be sure, run the earlier recording again."
        )
    return said


def _changes(saved: Path, names: Iterable[str], settings: Settings) -> str:
    before, now = parameters_beside(saved), settings.as_dict()
    before["scale"], now["scale"] = before.get("scale") or 1, settings.agent_scale  # None is 1.
    return "; ".join(
        f"{name} was {_spelt(before[name])}, and is now {_spelt(now[name])}"
        for name in names
        if name in before and _spelt(before[name]) != _spelt(now[name])
    )


def _spelt(value: Any) -> str:
    """Write a value as it is typed, so that two forms of one value compare as equal."""
    if value is None:
        return "not set"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, dict):
        value = [f"{name}={item}" for name, item in value.items()]
    if isinstance(value, list):
        return ",".join(sorted(map(str, value)))
    return f"{value:.12g}" if isinstance(value, int | float) else str(value)
