"""The paper's method away from the paper's data: the test of two samples, rates and noise.

``two_samples`` needs Eclipse SUMO's ``sumo`` and ``netconvert`` on the path.
"""

import functools
import itertools
import time

import numpy as np
import sites
from scipy.interpolate import CubicSpline

import compendium
from compendium.evaluation.blocks import blocks_in_time
from compendium.evaluation.two_samples import difference_in_shares
from compendium.runs.settings import SHIPPED_KINDS

RECORDINGS = ("urban", "highway")
N_POINTS = 11  # Hundreds of tests are made, and a smooth segment loses little.
N_DEALS = 199


@functools.cache
def encounters_of(name):
    tracks = compendium.select_kinds(compendium.load_tracks(name), SHIPPED_KINDS)
    return compendium.find_encounters(tracks)


@functools.cache
def segments_of(name):
    return compendium.extract_interactions(encounters_of(name), n_points=N_POINTS)


def split_by_time(X, rng):
    """Cut a recording into 4 to 10 stretches, at a random offset, and deal half to each side."""
    middles = X.index[["start", "end"]].mean(axis=1).to_numpy()
    elapsed = (middles - middles.min()) / np.ptp(middles)
    count = 2 * rng.integers(2, 6)
    stretch = ((elapsed + rng.random()) % 1 * count).astype(int)
    first = rng.permutation(count)[stretch] < count // 2
    return X[first], X[~first]


def with_other_traffic(X, other, share, rng):
    """Put interactions of the other recording in the place of a share of ``X``."""
    rows = rng.permutation(len(X))[: round(share * len(X))]
    xy = X.xy.copy()
    xy[rows] = other.xy[rng.permutation(len(other))[: len(rows)]]
    return compendium.Interactions(xy, X.speed, X.index)


def test(X, Y, groups=None):
    return compendium.wasserstein_test(X, Y, groups=groups, n_resamples=N_DEALS)


def called_different(results):
    """Say how many of the tests give a p-value under 0.05. Each must be able to."""
    pvalues, least = np.transpose([(result.pvalue, result.least_pvalue) for result in results])
    assert least.max() < 0.05
    return f"{np.mean(pvalues < 0.05):.1%} of {len(pvalues)}"


def row_of(traffic, pairs, other, unchanged=test):
    """Test pairs that differ by chance alone, and some of them with ``other`` traffic put in."""
    rng = np.random.default_rng(0)
    singly = (unchanged(X, Y, (range(len(X)), range(len(Y)))) for X, Y in pairs[::10])
    changed = (test(X, with_other_traffic(Y, other, 0.15, rng)) for X, Y in pairs[::5])
    return traffic, {
        "traffic": traffic,
        "no change": called_different(unchanged(X, Y) for X, Y in pairs),
        "no change, dealing single interactions": called_different(singly),
        "15% replaced": called_different(changed),
    }


def test_by(model, X, Y, groups=None):
    """Test two parts of the set that ``model`` was fitted to, which saves fitting it again."""
    labels = model.labels_[X.index.index], model.labels_[Y.index.index]
    blocks = groups or blocks_in_time(X.index, Y.index)
    return difference_in_shares(model.primitives_, labels, blocks, n_resamples=N_DEALS)


def splits():
    """Yield how often a recording differs from itself, and how often a planted change is found."""
    for name, other in itertools.permutations(RECORDINGS):
        X, rng = segments_of(name), np.random.default_rng(0)
        pairs = [split_by_time(X, rng) for _ in range(200)]
        model = compendium.InteractionClustering(20, "kmeans", n_init=1, max_iter=30).fit(X)
        unchanged = functools.partial(test_by, model)
        yield row_of(f"{name.title()}, split by time", pairs, segments_of(other), unchanged)


@functools.cache
def simulated(seed):
    """Return the segments of 300 encounters, and the conflicts, of ten minutes at a junction."""
    tracks = sites.junction("priority", 10, seed)
    some = compendium.sample_encounters(compendium.find_encounters(tracks), 300)
    return (
        compendium.extract_interactions(some, n_points=N_POINTS),
        compendium.find_conflicts(tracks, n_points=N_POINTS),
    )


def seeds():
    """Do the same for every pair of 21 simulated runs, which differ only in their seed."""
    urban = compendium.select_kinds(compendium.load_tracks("urban"), SHIPPED_KINDS)
    others = segments_of("highway"), compendium.find_conflicts(urban, n_points=N_POINTS)
    units = zip(*map(simulated, range(1, 22)), strict=True)
    for unit, runs, other in zip(("segments", "conflicts"), units, others, strict=True):
        yield row_of(f"SUMO's {unit}, simulated", [*itertools.combinations(runs, 2)], other)


def two_samples():
    yield from splits()
    yield from seeds()


def speed():
    """Time the test on two sets of 5,000, against one fit of k-means to both."""
    both = compendium.extract_interactions(encounters_of("urban"))
    both = both[np.argsort(both.index["start"].to_numpy())[:10_000]]
    assert len(both) == 10_000
    work = {
        "test": lambda: compendium.wasserstein_test(both[:5000], both[5000:]),
        5: lambda: compendium.InteractionClustering(5, "kmeans").fit(both),
        20: lambda: compendium.InteractionClustering(20, "kmeans").fit(both),
    }
    seconds = dict.fromkeys(work, np.inf)
    for _, name in itertools.product(range(3), work):
        started = time.process_time()
        work[name]()
        seconds[name] = min(seconds[name], time.process_time() - started)
    ratios = seconds["test"] / seconds[5], seconds["test"] / seconds[20]
    yield (
        "`wasserstein_test` of two sets of 5,000 segments",
        f"{seconds['test']:.1f} s of processor time: {ratios[0]:.1f} times a fit of `kmeans` to "
        f"both at k = 5, and {ratios[1]:.1f} times one at k = 20",
        "under 5 times",
        max(ratios) < 5,
    )


def at_rate(encounter, rate):
    """Resample along a cubic spline, which adds no corners."""
    elapsed = encounter.t - encounter.t[0]
    t = np.arange(int(elapsed[-1] * rate + 1e-3) + 1) / rate
    return compendium.Encounter(t, CubicSpline(elapsed, encounter.xy, axis=1)(t))


def with_noise(encounter, metres, rng):
    return compendium.Encounter(encounter.t, rng.normal(encounter.xy, metres))


def with_drift(encounter, metres, rng):
    """Add an error that wanders smoothly, with a new value every 3 s."""
    knots = np.arange(encounter.t[0], encounter.t[-1] + 3, 3)
    errors = rng.normal(0, metres, (2, len(knots), 2))
    drift = CubicSpline(knots, errors, axis=1)(encounter.t)
    return compendium.Encounter(encounter.t, encounter.xy + drift)


def count_segments(encounters, method, penalty):
    return sum(len(compendium.segment(one, method, penalty=penalty)) - 1 for one in encounters)


def penalty():
    """Yield the segments of altered tracks, over those of the tracks as they are shipped."""
    rng = np.random.default_rng(0)
    changes = {f"{hz} Hz": functools.partial(at_rate, rate=hz) for hz in (5, 20, 30)}
    for metres in (0.1, 0.15, 0.2, 0.3, 0.4):
        changes[f"{metres} m of noise"] = functools.partial(with_noise, metres=metres, rng=rng)
    changes["1 m of slow drift"] = functools.partial(with_drift, metres=1, rng=rng)
    samples = {name: compendium.sample_encounters(encounters_of(name), 100) for name in RECORDINGS}
    cases = list(itertools.product(RECORDINGS, ("spline", "optimal")))
    clean = {(name, method): count_segments(samples[name], method, 1) for name, method in cases}
    for title, change in changes.items():
        altered, row = {name: [*map(change, some)] for name, some in samples.items()}, {}
        for name, method in cases:
            default, papers = (
                count_segments(altered[name], method, price) / clean[name, method]
                for price in (None, 1)
            )
            row[f"{name}, {method}"] = f"{default:.2f} ({papers:.2f})"
        yield title, {"tracks": title, **row}
