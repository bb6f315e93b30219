"""Our kernels beside their peers. Each benchmark yields (work, result, target, whether met)."""

import functools
import time
import tracemalloc

import kmedoids as peer_kmedoids
import mdtraj
import numpy as np
import ruptures
from helpers import svd_distance
from hmmlearn.hmm import GaussianHMM
from scipy.spatial.distance import pdist, squareform
from sklearn import manifold

import compendium
from compendium.clustering.medoids import kmedoids
from compendium.parallel import spread
from compendium.segmentation import hdphmm
from compendium.segmentation.cubic import as_columns, criterion


def race(*functions, rounds=3):
    """Let the functions take turns, and return each one's best seconds and its result."""
    best, results = np.full(len(functions), np.inf), [None] * len(functions)
    for _ in range(rounds):
        for number, function in enumerate(functions):
            started = time.perf_counter()
            results[number] = function()
            best[number] = min(best[number], time.perf_counter() - started)
    return best, results


def faster(work, ours, theirs, target):
    result = f"{theirs / ours:,.1f}× ({ours:.3g} s against {theirs:,.4g} s)"
    return work, result, f"{target}×", theirs / ours >= target


@functools.cache
def encounters():
    tracks = compendium.load_tracks("urban")
    found = compendium.find_encounters(tracks[tracks.kind.isin(["car", "van", "truck"])])
    return [found[i] for i in np.random.default_rng(0).permutation(len(found))]


@functools.cache
def interactions():
    return compendium.extract_interactions(encounters()[:1600]).xy[:6000]


def matrix():
    X = interactions()
    n, centred = len(X), X - X.mean(axis=(1, 2), keepdims=True)
    flat, pairs = (
        centred.reshape(n, -1).view(complex),
        np.random.default_rng(0).integers(n, size=(1000, 2)),
    )
    frames = [
        mdtraj.Trajectory(np.pad(order.reshape(n, -1, 2), ((0, 0), (0, 0), (0, 1))), None)
        for order in (centred, centred[:, ::-1])
    ]
    for trajectory in frames:
        trajectory.center_coordinates()

    def by_mdtraj():
        # Views of the first i frames, since slicing a trajectory would copy them.
        part, whole = frames[0][:1], frames[0]
        for i in range(1, n):
            part._xyz, part._rmsd_traces = whole.xyz[:i], whole._rmsd_traces[:i]
            np.minimum(*(mdtraj.rmsd(part, order, i, precentered=True) for order in frames))

    (ours, svd, rmsd, product), _ = race(
        lambda: compendium.pairwise_distances(X).shape,
        lambda: [svd_distance(X[i], X[j]) for i, j in pairs],
        by_mdtraj,
        lambda: (flat @ flat.conj().T).shape,
        rounds=5,
    )
    yield faster(
        "Distance matrix, against an SVD for each pair", ours, svd / 1000 * n * (n - 1) / 2, 500
    )
    yield faster("Distance matrix, against mdtraj", ours, rmsd, 30)
    share = ours / product
    yield "Distance matrix, as a share of one complex product", f"{share:.2f}", "0.7", share <= 0.7
    tracemalloc.start()
    size = compendium.pairwise_distances(X).nbytes
    ratio = tracemalloc.get_traced_memory()[1] / size
    tracemalloc.stop()
    yield "Distance matrix, peak memory over the result", f"{ratio:.2f}", "1.5", ratio <= 1.5


def smacof(steps=50):
    D = compendium.pairwise_distances(interactions())
    start = compendium.mds(D, 10, max_iter=1, tol=0)
    options = {"n_components": 10, "n_init": 1, "eps": 1e-30, "normalized_stress": False}
    seconds, results = race(
        lambda: compendium.mds(D, 10, init=start, tol=0, max_iter=steps, scaled=False),
        lambda: manifold.smacof(D, init=start, max_iter=steps, **options)[0],
    )
    yield faster("A SMACOF iteration, against scikit-learn", *seconds / steps, 20)
    ours, theirs = (((pdist(points) - squareform(D)) ** 2).sum() for points in results)
    yield "Its final stress, over scikit-learn's", f"{ours / theirs:.2f}", "1", ours <= theirs


def gibbs():
    long_enough = [e for e in encounters() if len(e.t) >= 150][:1400]
    series = [hdphmm.observations(e.xy[:, :150], e.speed[:, :150]) for e in long_enough]
    stacked, lengths = np.vstack(series), [150] * len(series)
    model = GaussianHMM(20, "full", n_iter=1, random_state=0, implementation="scaling")
    model.fit(stacked, lengths).init_params = ""

    def chain(number):
        return hdphmm.sample(series[number], np.random.default_rng(number))

    (ours, theirs), _ = race(
        lambda: spread(chain, range(len(series))), lambda: model.fit(stacked, lengths)
    )
    yield faster("A Gibbs sweep, against hmmlearn", ours / hdphmm.DEFAULT_SWEEPS, theirs, 15)


class CubicCost(ruptures.base.BaseCost):
    """Our cost: a segment also holds the first sample of the next."""

    model, min_size = "cubic", 3

    def fit(self, signal):
        self.signal = signal
        return self

    def error(self, start, end):
        values = self.table[start : end + 1]
        basis = np.vander(values[:, 0] - values[0, 0], 4)
        return np.linalg.lstsq(basis, values[:, 1:])[1].sum()


def segmentation():
    some = encounters()[:30]

    def by_ruptures(encounter):
        cost = CubicCost()
        cost.table = np.column_stack([encounter.t, as_columns(encounter.xy)])
        search = ruptures.Pelt(custom_cost=cost, min_size=3, jump=1).fit(cost.table[:-1])
        return np.array([0, *search.predict(pen=1)])

    seconds, results = race(
        lambda: [compendium.segment(encounter, "optimal") for encounter in some],
        lambda: [by_ruptures(encounter) for encounter in some],
        rounds=2,
    )
    yield faster("Optimal segmentation, against ruptures", *seconds, 50)
    ours, theirs = (
        sum(criterion(e.t, e.xy, points, 1) for e, points in zip(some, found, strict=True))
        for found in results
    )
    yield "Its criterion, over that of ruptures", f"{ours / theirs:.4f}", "1", ours <= theirs + 1e-6


def medoids(k=5, starts=10):
    D = compendium.pairwise_distances(interactions())
    squared = (D**2).T  # The same numbers, in the order that the package reads fastest.

    def by_package(threads):
        runs = [
            peer_kmedoids.fasterpam(squared, k, random_state=i, n_cpu=threads)
            for i in range(starts)
        ]
        return min(run.loss for run in runs)

    (ours, *theirs), (found, *losses) = race(
        lambda: kmedoids(D, k, starts, 0)[1], lambda: by_package(1), lambda: by_package(-1)
    )
    yield faster("k-medoids, against FasterPAM", ours, min(theirs), 1)
    ratio = squared[found].min(axis=0).sum() / min(losses)
    yield "Its total, over FasterPAM's", f"{ratio:.4f}", "1.005", ratio <= 1.005
