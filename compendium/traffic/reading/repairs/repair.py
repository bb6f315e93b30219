"""The first repairs: putting the samples in order, and leaving one for each agent and time."""

import numpy as np
import pandas as pd

from compendium.errors import InputError
from compendium.traffic.reading.repairs.steps import change, continues, keep, moves
from compendium.traffic.reading.report import Report

_YEAR = 365.25 * 86_400
_LONGEST_SCENE = 10 * _YEAR
# Two rows are the same sample if they agree to within these seconds and metres.
_SAME_TIME, _SAME_PLACE = 1e-6, 0.01


def check_extent(samples: pd.DataFrame, report: Report) -> None:
    """Refuse times and positions that no recording can have."""
    for column in ("t", "x", "y"):
        huge = samples[column].abs().to_numpy() > 1e12
        if huge.any():
            raise InputError(
                f"{report.place(samples, int(huge.argmax()))}: {column} comes to "
                f"{samples[column].iloc[huge.argmax()]:.3g} {'s' if column == 't' else 'm'}, "
                "beyond the span of any recording. Correct the row, or set the option "
                f"{'time_unit' if column == 't' else 'length_unit'}."
            )
    times = samples["t"].groupby(samples["scene"], observed=True)
    spans = times.max() - times.min()
    if spans.max() > _LONGEST_SCENE:
        scene = spans.idxmax()
        first, last = (
            report.place(samples, end[scene]) for end in (times.idxmin(), times.idxmax())
        )
        raise InputError(
            f"The times of one scene span {spans.max() / _YEAR:,.0f} years, from {first} to "
            f"{last}. Correct or remove the wrong row, or set the option time_unit."
        )


def sort_samples(samples: pd.DataFrame) -> pd.DataFrame:
    """Sort by scene, id and time, and number each pair of scene and id as an ``agent``."""
    scene, track = samples["scene"].cat, samples["track"].cat
    key = scene.codes.to_numpy(np.int64) * len(track.categories) + track.codes.to_numpy()
    agent, t = pd.factorize(key, sort=True)[0], samples["t"].to_numpy()
    # Most files are in order of time within each id, and small integers sort in linear time.
    agent = agent.astype(np.min_scalar_type(agent.max()))
    order = np.argsort(agent, kind="stable")
    goes_back_in_time = (np.diff(t[order]) < 0) & (np.diff(agent[order]) == 0)
    if goes_back_in_time.any():
        order = np.lexsort((t, agent))
    samples = samples.assign(agent=agent)
    was_in_order = (np.diff(order) == 1).all()
    return samples if was_in_order else samples.take(order).reset_index(drop=True)


def drop_repeats(samples: pd.DataFrame, duplicates: str, report: Report) -> pd.DataFrame:
    """Leave one sample for each agent and time, as the option ``duplicates`` says."""
    again = continues(samples) & (change(samples, "t") < _SAME_TIME)
    if not again.any():
        return samples
    clash = again & (moves(samples) > _SAME_PLACE)
    if clash.any() and duplicates == "error":
        second = int(clash.argmax())
        raise InputError(
            f"The id {samples['track'].iloc[second]!r} has two positions at the time "
            f"{samples['t'].iloc[second]:.15g} s: {report.place(samples, second - 1)} and "
            f"{report.place(samples, second)}. If the file holds several recordings, name the "
            "column that tells them apart with the option columns, such as 'scene=Run'. If its "
            "times have been rounded, export them in full. Otherwise set the option duplicates "
            "to first, mean or drop."
        )
    report.count_samples("Repeated samples dropped", samples, again & ~clash)
    moment = np.cumsum(~again)  # The rows of one agent and time share a number.
    disputed = np.isin(moment, moment[clash])
    if duplicates == "drop":
        gone = disputed & (clash | ~again)  # Mere repeats have been counted.
        report.count_samples("Conflicting samples dropped", samples, gone)
        return keep(samples, ~again & ~disputed)
    if duplicates == "mean":
        report.count_samples("Conflicting samples averaged with another", samples, clash)
        values = ["x", "y", "speed"]
        means = samples.loc[disputed, values].groupby(moment[disputed]).transform("mean")
        samples.loc[disputed, values] = means
    else:
        report.count_samples("Conflicting samples dropped for an earlier row", samples, clash)
    return keep(samples, ~again)
