import numpy as np
from scipy.signal import find_peaks, welch

from hibalis.ingest.simulator.classroom import BODIES, casting, student_at
from hibalis.ingest.simulator.devices import CHANNELS
from hibalis.ingest.simulator.scripts import SCRIPTS
from tests.support.signals import simulated


def spectrum(signals, name):
    return welch(signals.samples(name), 200, nperseg=200, average="median")[1]


def test_eeg_has_a_falling_background_mains_hum_and_alpha_that_yields_to_effort():
    resting, working = (spectrum(simulated(60, script=script), "O1") for script in ("rests", "concentrates"))
    assert resting[2] > 3 * resting[16] > 4 * resting[40]
    assert resting[50] > 5 * resting[45]
    assert resting[9:12].sum() > 3 * working[9:12].sum()


def test_twins_in_a_hall_have_one_device_and_one_heart_but_signals_of_their_own():
    first, twin = (student_at(number).record(60) for number in (0, 11 * BODIES))
    beats = [len(find_peaks(one.samples("ECG"), height=700, distance=60)[0]) for one in (first, twin)]
    assert first.channels == twin.channels
    assert abs(beats[0] - beats[1]) <= 3
    assert abs(np.corrcoef(first.samples("O1"), twin.samples("O1"))[0, 1]) < 0.3


def test_the_body_blinks_beats_and_breathes_at_human_rates():
    signals = simulated(60)

    def count(name, **criteria):
        return len(find_peaks(signals.samples(name), **criteria)[0])

    assert 6 <= count("EOG vertical", height=200, distance=100) <= 25
    assert 60 <= count("ECG", height=700, distance=60) <= 100
    assert abs(count("ECG", height=700, distance=60) - count("Pulse wave", prominence=0.6)) <= 2
    assert 12 <= count("Breathing", prominence=15) <= 22


def test_a_seed_gives_the_same_samples():
    np.testing.assert_array_equal(simulated(3).runs[0].samples, simulated(3).runs[0].samples)
    assert not np.array_equal(simulated(3).runs[0].samples, simulated(3, seed=2).runs[0].samples)


def test_a_class_of_24_has_every_device_and_every_script():
    models, scripts = zip(*map(casting, range(24)), strict=True)
    assert (set(models), set(scripts)) == (set(CHANNELS), set(SCRIPTS))
