import numpy as np
import pytest

from hibalis.analysis.detectors.blinks import RATIO, by_magnitude, by_two_means, magnitudes
from tests.support.signals import changed, column, readings_of, simulated

# Table 3 of the MindWave status report (2016): five band energies, the magnitude, and the k-means class.
TABLE_3 = np.array(
    [
        (0.0091, 0.0038, 0.0014, 0.0023, 0.0022, 0.0105, 2),
        (0.0013, 0.0033, 0.0026, 0.0029, 0.0046, 0.0070, 1),
        (0.6446, 0.4439, 0.0467, 0.0085, 0.0050, 0.7841, 2),
        (0.0391, 0.0102, 0.0045, 0.0028, 0.0049, 0.0411, 2),
        (0.0009, 0.0013, 0.0021, 0.0022, 0.0021, 0.0040, 1),
        (0.0003, 0.0019, 0.0030, 0.0006, 0.0030, 0.0047, 1),
        (0.0011, 0.0013, 0.0041, 0.0020, 0.0053, 0.0072, 1),
        (0.1464, 0.1076, 0.0363, 0.0048, 0.0074, 0.1855, 2),
        (0.4897, 0.1482, 0.0213, 0.0025, 0.0044, 0.5121, 2),
        (0.0004, 0.0031, 0.0054, 0.0055, 0.0056, 0.0100, 1),
        (0.0000, 0.0058, 0.0071, 0.0027, 0.0031, 0.0101, 1),
        (0.0005, 0.0017, 0.0028, 0.0016, 0.0038, 0.0053, 1),
        (0.0003, 0.0057, 0.0035, 0.0039, 0.0042, 0.0088, 1),
        (1.2896, 0.2805, 0.0274, 0.0040, 0.0039, 1.3200, 2),
        (0.0009, 0.0023, 0.0023, 0.0009, 0.0031, 0.0046, 1),
        (0.0005, 0.0018, 0.0044, 0.0024, 0.0044, 0.0070, 1),
        (0.0009, 0.0024, 0.0017, 0.0017, 0.0045, 0.0058, 1),
        (0.2465, 0.1690, 0.0277, 0.0018, 0.0052, 0.3002, 2),
        (0.9377, 0.0831, 0.0087, 0.0014, 0.0051, 0.9414, 2),
    ]
)
VECTORS = TABLE_3[:, :5].T


def test_table_3_magnitudes_and_classes_reproduce():
    np.testing.assert_allclose(magnitudes(VECTORS), TABLE_3[:, 5], atol=2e-4)
    np.testing.assert_array_equal(by_two_means(VECTORS / magnitudes(VECTORS)), TABLE_3[:, 6] == 2)


def test_table_3_holds_four_blinks_by_magnitude_two_of_them_across_windows():
    found = by_magnitude(magnitudes(VECTORS), np.quantile(magnitudes(VECTORS), 0.3), RATIO.default)
    assert np.flatnonzero(found).tolist() == [2, 7, 8, 13, 17, 18]


@pytest.mark.parametrize("offset_s", [0, 0.12, 0.5, 0.87])
def test_a_blink_counts_once_wherever_the_windows_fall(offset_s):
    def blink_every_4_s(samples, time_s):
        return samples + 200 * np.exp(-0.5 * (((time_s - offset_s) % 4 - 2) / 0.07) ** 2)

    readings = readings_of(changed(simulated(80, script="rests").pick("O1"), blink_every_4_s))
    assert np.nansum(column(readings, "blinks_magnitude")[20:]) == pytest.approx(15, abs=1)
    assert readings[-1].details["blink_rate"] == pytest.approx(15, abs=1.5)
    assert 14 <= readings[-1].details["blink_rate_kmeans"] <= 30
