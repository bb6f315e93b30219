import numpy as np
from helpers import turned, walks

from compendium.plots.paths import oriented


def test_orientation_keeps_the_agents_order_and_does_not_depend_on_rounding():
    X = walks(0, 200)
    shown = oriented(X)
    np.testing.assert_allclose(oriented(turned(X, 1.0) + 1000), shown, atol=1e-9)
    steps = [np.linalg.norm(np.diff(Z, axis=2), axis=3) for Z in (X, shown)]
    np.testing.assert_allclose(*steps)
