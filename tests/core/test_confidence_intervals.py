import pytest
from scipy.stats import t

from hibalis.core.confidence_intervals import t_bound


@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-5])
def test_the_t_bound_is_scipys(alpha):
    degrees = [*range(1, 12), 299, 1500]
    assert [t_bound(count, alpha) for count in degrees] == pytest.approx(t.isf(alpha / 2, degrees), rel=1e-8)
