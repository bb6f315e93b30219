"""The metric against labels that no geometric rule made, on pairs in the paper's own unit.

The data is not shipped. Each file in ``labelled_pairs/`` has ``xy``, of shape ``(n, 2, 101, 2)``
and even in time, and its publishers' ``label``:

- ``cqut.npz``: a pedestrian and a turning vehicle, and which of them waits. ``group`` is the source
  file. From CQUT-PVI (doi:10.1109/TITS.2024.3398648; Yinan-x-Zhang on GitHub, at d9611a0).
- ``charades.npz``: two triangles that act out one of 32 verbs. From Triangle Charades (Roemmele,
  Archer-McClellan and Gordon, 2014; asgordon/MovingShapes at 607f142).
"""

import numpy as np
from scipy.spatial.distance import cdist
from sklearn.cluster import KMeans
from sklearn.dummy import DummyClassifier
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.model_selection import LeaveOneGroupOut, StratifiedKFold, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import scale

import compendium


def travel_and_gap(xy):
    """Return how far each agent travels, and their mean gap."""
    travel = np.linalg.norm(np.diff(xy, axis=2), axis=3).sum(axis=2)
    gaps = np.linalg.norm(xy[:, 0] - xy[:, 1], axis=2)
    return scale(np.column_stack([travel, gaps.mean(axis=1)]))


def speeds(xy):
    """Return each agent's speed in each tenth of the time."""
    return scale(np.linalg.norm(np.diff(xy[:, :, ::10], axis=2), axis=3).reshape(len(xy), -1))


def compare(data, folds):
    """Yield the accuracy of five nearest neighbours, and how well k-means finds the labels."""
    xy, labels = data["xy"].astype(float), data["label"]
    k, folds = len(set(labels)), list(folds)

    def row(name, classifier, X, clusters=None):
        scores = cross_val_score(classifier, X, labels, cv=folds)
        accuracy = f"{scores.mean():.2f} ({scores.min():.2f} to {scores.max():.2f})"
        found = "" if clusters is None else f"{adjusted_mutual_info_score(labels, clusters):z.2f}"
        return name, {"compared by": name, "accuracy": accuracy, "clusters": found}

    neighbours = KNeighborsClassifier(5, metric="precomputed")
    for name, ordered in {"The metric": False, "The metric, ordered": True}.items():
        clusters = compendium.InteractionClustering(k, "kmeans", ordered=ordered).fit_predict(xy)
        yield row(name, neighbours, compendium.pairwise_distances(xy, ordered=ordered), clusters)
    rivals = {
        "The paper's DTW": compendium.dtw_features(xy).features,
        "Travel and gap": travel_and_gap(xy),
        "Speeds": speeds(xy),
    }
    for name, features in rivals.items():
        clusters = KMeans(k, n_init=10, random_state=0).fit_predict(features)
        yield row(name, neighbours, cdist(features, features), clusters)
    yield row("Always the commonest label", DummyClassifier(), xy)


def cqut(folder):
    data = np.load(folder / "labelled_pairs" / "cqut.npz")
    return compare(data, LeaveOneGroupOut().split(data["label"], groups=data["group"]))


def charades(folder):
    data = np.load(folder / "labelled_pairs" / "charades.npz")
    folds = StratifiedKFold(5, shuffle=True, random_state=0)
    return compare(data, folds.split(data["label"], data["label"]))
