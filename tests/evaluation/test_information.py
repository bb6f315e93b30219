import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from sklearn.metrics import adjusted_mutual_info_score

from compendium.evaluation.information import adjusted_mutual_information


@given(st.lists(st.tuples(st.integers(0, 4), st.integers(0, 2)), min_size=1))
@example([(0, 0), (0, 0)])
@example([(0, 0), (0, 1), (0, 1)])
@example([(0, 2), (1, 1), (4, 0)])
@example([(0, 0), (1, 0), (2, 1)])
@example([(n % 3, n % 3 if n < 500 else n % 2) for n in range(900)])
def test_the_information_is_scikit_learns(pairs):
    one, other = np.transpose(pairs)
    expected = adjusted_mutual_info_score(one, other)
    assert adjusted_mutual_information(one, other) == pytest.approx(expected, abs=1e-9)
    assert adjusted_mutual_information(other, one) == pytest.approx(expected, abs=1e-9)
