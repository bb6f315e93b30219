"""What each method and yardstick is called in a sentence."""

NAMES = {
    "mds": "MDS",
    "geometric1": "first geometric",
    "geometric2": "second geometric",
    "coefficients": "spline coefficients",
    "dtw": "DTW",
    "kmeans": "k-means",
    "kmedoids": "k-medoids",
    "gap": "bins of the gap",
    "random": "shuffled labels",
    "trimmed": "trimmed k-means",
    "angles": "three angles",
    "ordered_coefficients": "ordered coefficients",
    "orthonormal_coefficients": "ordered, orthonormal coefficients",
}
