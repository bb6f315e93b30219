import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import seeds
from hypothesis import given, settings
from scipy import stats

from compendium.traffic.conflicts.rates import (
    Rate,
    compare_rates,
    count_in_blocks,
    rate_ratio,
    shares_seen,
)


def seen(*spans, scene="a"):
    """Return tracks that are seen from and until some times."""
    rows = [(scene, number, t) for number, span in enumerate(spans) for t in span]
    return pd.DataFrame(rows, columns=["scene", "track", "t"])


def met(times, scene="a", body_pet=3.0, cluster=1):
    return pd.DataFrame({"scene": scene, "time": times, "body_pet": body_pet, "cluster": cluster})


def test_blocks_are_equal_and_hold_what_happens_in_them():
    tracks = seen((1000, 1360))
    conflicts = met([1000, 1089, 1091, 1250, 1360], "a", [0, 1.49, 1.5, np.nan, 1], [1, 3, 3, 1, 1])
    table = count_in_blocks(tracks, tracks, conflicts, 3)
    assert table.drop(columns="pair").to_dict("list") == {
        "hour": [0.025] * 4,
        "all": [2, 1, 1, 1],
        "close": [2, 0, 0, 1],
        "1": [1, 0, 1, 1],
        "2": [0, 0, 0, 0],
        "3": [1, 1, 0, 0],
    }


@pytest.mark.parametrize(("seconds", "count"), [(20, 4), (449, 4), (450, 5), (1100, 6), (3600, 20)])
def test_blocks_last_three_minutes_unless_that_gives_too_few(seconds, count):
    tracks = seen((0, seconds))
    assert len(count_in_blocks(tracks, tracks, met([1]), 1)) == count


@pytest.mark.parametrize(("gap", "seconds"), [(599, 1199), (601, 600), (-100, 500)])
def test_a_long_time_with_no_one_in_sight_was_not_recorded(gap, seconds):
    tracks = seen((0, 300), (10, 20), (300 + gap, 600 + gap))
    table = count_in_blocks(tracks, tracks[2:4], met([600 + gap - 1]), 1)
    assert 3600 * table["hour"].sum() == pytest.approx(seconds) and table["all"].iloc[-1] == 1


@settings(max_examples=10)
@given(seeds)
def test_pairs_and_hours_match_a_brute_force(seed):
    rng = np.random.default_rng(seed)
    spans = np.sort(rng.uniform(0, 400, (30, 2))) + rng.choice([0, 1e9])
    table = count_in_blocks(seen(*spans), seen(*spans), met([spans.max()]), 1)
    pairs = [abs(a - b) <= 30 for a, b in itertools.combinations(spans.mean(axis=1), 2)]
    assert table["pair"].sum() == sum(pairs) and table["all"].iloc[-1] == 1
    assert 3600 * table["hour"].sum() == pytest.approx(np.ptp(spans))


def in_clips(spans, seconds):
    """Save tracks as clips, each with a clock of its own."""
    return pd.DataFrame(
        [
            (str(clip), number, np.clip(t - clip * seconds, 0, seconds))
            for number, (start, end) in enumerate(spans)
            for clip in range(int(start // seconds), int(end // seconds) + 1)
            for t in (start, end)
        ],
        columns=["scene", "track", "t"],
    )


@pytest.mark.parametrize(("headway", "seconds"), [(2, 120), (2, 25), (10, 120), (30, 600)])
def test_clips_have_the_pairs_and_the_hours_of_the_whole(headway, seconds):
    rng = np.random.default_rng(0)
    starts = rng.exponential(headway, 1500).cumsum()
    spans = np.column_stack([starts, starts + rng.uniform(5, 20, len(starts))])
    whole, clips = (
        count_in_blocks(tracks, tracks, met([0], "0"), 1)[["hour", "pair"]].sum()
        for tracks in (in_clips(spans, 1e9), in_clips(spans, seconds))
    )
    assert list(clips / whole) == pytest.approx([1, 1], abs=0.04)


def test_the_conflicts_that_cuts_take_are_allowed_for():
    rng = np.random.default_rng(0)
    times, pet = rng.uniform(0, 2990, 5000), rng.uniform(0, 10, 5000)
    conflicts = met(times, body_pet=pet - 1).assign(pet=pet)
    is_uncut = times // 30 == (times + pet) // 30
    shares = shares_seen(in_clips([(0, 2999)], 30), conflicts[is_uncut], 1)
    assert shares["all"] == pytest.approx(is_uncut.mean(), abs=0.015)
    assert shares["close"] == pytest.approx(is_uncut[pet < 2.5].mean(), abs=0.015)
    assert set(shares_seen(seen((0, 3000)), conflicts, 1).values()) == {1}


def rate(counts, exposures=1.0):
    return Rate.of(pd.Series(counts), pd.Series(exposures, range(len(counts))))


def test_counts_that_scatter_get_welchs_interval():
    before, after = np.array([10, 50, 20, 80, 40]), np.array([90, 30, 150])
    half = stats.ttest_ind(after / after.mean(), before / before.mean(), equal_var=False)
    low, high = np.exp(half.confidence_interval()) * 90 / 2 / 40
    assert rate_ratio(rate(before), rate(after, 2.0)) == pytest.approx((90 / 2 / 40, low, high))


def test_counts_that_do_not_scatter_are_still_poisson():
    factor = np.exp(stats.t.ppf(0.975, 4) * np.sqrt(2 / 60))
    ratio = rate_ratio(rate([20, 20, 20]), rate([10, 20, 30], [0.5, 1, 1.5]))
    assert ratio == pytest.approx((1, 1 / factor, factor))


def test_a_count_of_none_is_taken_for_poisson_with_the_freedom_of_its_blocks():
    none = rate([0] * 5, 2.0)
    assert none == Rate(events=0, exposure=10, dispersion=1, freedom=4)
    # Both counts gain a half, and Welch's degrees of freedom come from 4 and 9.
    variances = np.array([1 / 0.5, 1 / 40.5])
    freedom = variances.sum() ** 2 / (variances[0] ** 2 / 4 + variances[1] ** 2 / 9)
    high = 0.5 / 40.5 * np.exp(stats.t.ppf(0.975, freedom) * np.sqrt(variances.sum()))
    assert rate_ratio(rate([4] * 10), none) == pytest.approx((0, 0, high))


def test_a_count_of_none_leaves_the_interval_open():
    none, many = rate([0] * 20), rate([2] * 20)
    ratio, low, high = rate_ratio(many, none)
    assert ratio == low == 0 and 1 - 0.025 ** (1 / 40) < high < 0.3  # Wider than the exact one.
    assert rate_ratio(none, many) == pytest.approx((np.inf, 1 / high, np.inf))
    assert rate_ratio(rate([0] * 19 + [1]), none)[2] > 1
    for other in (none, rate([1] * 3, 0.0)):
        assert rate_ratio(none, other) == pytest.approx((np.nan, 0, np.inf), nan_ok=True)


@pytest.mark.parametrize(("factor", "least", "most"), [(1, 0.01, 0.09), (0.5, 0.8, 1)])
def test_bunched_counts_raise_few_false_alarms_and_a_halving_is_seen(factor, least, most):
    rng, flagged = np.random.default_rng(0), []
    for _ in range(200):
        counts = [3 * rng.poisson(5 * scale, 15) for scale in (1, factor)]
        periods = [pd.DataFrame({"hour": 0.05, "pair": 100, "all": count}) for count in counts]
        row = compare_rates(*periods).iloc[0]
        flagged.append(not row["low"] <= 1 <= row["high"])
    assert least <= np.mean(flagged) <= most
