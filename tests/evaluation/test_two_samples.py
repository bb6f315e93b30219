import itertools

import numpy as np
import pandas as pd
import pytest
from helpers import parked, seeds, walks
from hypothesis import given, settings
from scipy.stats import binomtest, wasserstein_distance

from compendium import InputError, Interactions, plots, wasserstein_test
from compendium.evaluation.blocks import blocks_in_time
from compendium.evaluation.two_samples import difference_in_shares

GAPS = np.array([2.0, 10, 40])


def index(starts, scene="a", seconds=2.0):
    return pd.DataFrame({"scene": scene, "start": starts, "end": np.add(starts, seconds)})


def timed(gaps, starts, scene="a"):
    xy = parked(gaps)
    return Interactions(xy, xy[..., 0], index(starts, scene))


def test_the_statistic_is_that_of_scipy_on_a_line():
    x, y = np.repeat(GAPS, [10, 6, 4]), np.repeat(GAPS, [3, 9, 18])
    found = wasserstein_test(parked(x), parked(y), n_resamples=20)
    assert found.statistic == pytest.approx(wasserstein_distance(x, y) / np.sqrt(2))
    assert found.shares["carried"].sum() == pytest.approx(found.statistic)
    gaps = np.linalg.norm(np.diff(found.primitives, axis=1), axis=3).ravel()
    table = found.shares.iloc[np.argsort(gaps)]
    assert table["share_x"].tolist() == pytest.approx([0.5, 0.3, 0.2])
    assert table["change"].tolist() == pytest.approx([-0.4, 0, 0.4])


def test_few_blocks_are_dealt_in_every_way():
    gaps = np.array([1.0, 2, 4, 30, 8, 50, 70, 90])
    found = wasserstein_test(parked(gaps[:4]), parked(gaps[4:]))
    deals = map(list, itertools.combinations(range(8), 4))
    null = np.array([wasserstein_distance(gaps[deal], np.delete(gaps, deal)) for deal in deals])
    assert found.null_distribution == pytest.approx(null / np.sqrt(2))
    assert found.pvalue == np.mean(null >= null[0]) == 4 / 70
    assert found.least_pvalue == 2 / 70


@pytest.mark.parametrize(("seconds", "warns"), [(20, True), (120, True), (160, False)])
def test_it_says_when_the_blocks_are_too_few(seconds, warns, caplog):
    starts = np.arange(seconds)
    found = wasserstein_test(timed([2] * seconds, starts), timed([40] * seconds, starts))
    assert ("cannot show a difference" in caplog.text) == warns == (found.pvalue >= 0.05)
    assert found.pvalue == found.least_pvalue


def share_called_different(draw, n_trials=40):
    rng, primitives = np.random.default_rng(0), parked(GAPS)
    results = (
        difference_in_shares(primitives, *draw(rng), n_resamples=20, random_state=trial)
        for trial in range(n_trials)
    )
    return np.mean([found.pvalue < 0.05 for found in results])


def test_bunches_raise_false_alarms_only_if_they_are_dealt_apart():
    def bunched(blocks):
        return lambda rng: (rng.integers(3, size=(2, 12)).repeat(10, axis=1), (blocks, blocks))

    assert share_called_different(bunched(np.arange(120) // 10)) <= 0.1
    assert share_called_different(bunched(np.arange(120))) > 0.4


def test_a_quiet_site_does_not_differ_from_a_busy_one_by_its_noise():
    def draw(rng):
        labels = rng.integers(3, size=30), rng.integers(3, size=3000)
        return labels, (np.arange(30) // 3, np.arange(3000) // 300)

    assert share_called_different(draw) <= 0.15


def test_the_intervals_are_wilsons_for_independent_draws_and_wider_for_bunches():
    labels = np.repeat([0, 1], [300, 700])
    blocks = np.arange(1000), np.arange(1000) // 100
    table = difference_in_shares(parked(GAPS), (labels, labels), blocks, n_resamples=20).shares
    wilson = binomtest(300, 1000).proportion_ci(method="wilson")
    assert table.loc[0, ["low_x", "high_x"]].tolist() == pytest.approx(wilson, abs=1e-4)
    assert table.loc[0, "low_y"] < 0.1 and table.loc[0, "high_y"] > 0.6
    assert table.loc[2, "high_x"] < 0.01 and table.loc[2, "high_y"] > 0.3


@given(seeds)
@settings(max_examples=5)
def test_a_set_does_not_differ_from_itself(seed):
    X = walks(seed, 30)
    found = wasserstein_test(X, X, n_resamples=20)
    assert (found.statistic, found.pvalue) == (0, 1)
    assert (found.shares["low"] < 0).all() and (found.shares["high"] > 0).all()


def test_the_plot_leads_with_the_primitives_that_carry_the_difference():
    x, y = np.repeat(GAPS, [10, 6, 4]), np.repeat(GAPS, [6, 6, 8])
    found = wasserstein_test(parked(x), parked(y), n_resamples=20)
    figure = plots.differences(found, count=1, width=3.5)
    (row,) = figure.numbers.itertuples()
    assert row.carried == found.shares["carried"].max() and abs(row.change) == pytest.approx(0.2)
    drawn = np.concatenate([line.get_xdata() for line in figure.axes[1].lines])
    assert drawn.tolist() == [
        row.low_x,
        row.high_x,
        row.share_x,
        row.low_y,
        row.high_y,
        row.share_y,
    ]
    assert figure.get_figwidth() == 3.5


def test_copies_of_one_interaction_do_not_differ():
    assert wasserstein_test(parked([3] * 4), parked([3] * 5)).pvalue == 1


def test_blocks_are_of_one_length_skip_the_night_and_keep_to_a_scene():
    hour = np.arange(3600.0)
    two_mornings = index(np.concatenate([hour, hour + 86_400]))
    one, other = blocks_in_time(index(hour), two_mornings)
    assert np.bincount(one).tolist() == [360] * 10
    assert np.bincount(other) == pytest.approx([360] * 20, abs=41)
    scenes = index(np.tile([0.0, 5], 50), np.arange(100) // 2)
    assert blocks_in_time(scenes, scenes)[0].tolist() == (np.arange(100) // 2).tolist()
    long = index(np.arange(600.0), seconds=200)
    assert blocks_in_time(long, long)[0].max() == 2


def test_groups_take_the_place_of_the_times():
    X = timed([2, 10, 40] * 4, np.arange(12))
    groups = list("abc") * 4, range(12)
    assert wasserstein_test(X, X, groups=groups, n_resamples=20).n_blocks == (3, 12)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": [0, 1, 2]}, "must be a pair"),
        ({"groups": ([0, 1, 2], [0])}, r"groups\[1\] has shape"),
        ({"groups": ([0, None, 2], [0, 1, 2])}, "missing value"),
        ({"n_resamples": 5}, "n_resamples"),
        ({"n_clusters": 1}, "n_clusters"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        wasserstein_test(parked(GAPS), parked(GAPS), **options)
