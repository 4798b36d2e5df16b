import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hibalis.analysis.engine.explain import explain
from hibalis.analysis.engine.method import all_columns, check_parameters
from hibalis.analysis.engine.offline import calibrate, outputs_of
from hibalis.analysis.engine.states import DROWSY, DROWSY_DWELL_S, DWELL_S, Hysteresis, next_state
from hibalis.core.errors import HibalisError
from hibalis.core.readings import MEASURES, SCORED_STATES, Setup
from hibalis.ingest.simulator.devices import CHANNELS
from tests.support.signals import changed, column, readings_of, signals_of, simulated


def at_rest(model="chair"):
    return calibrate(simulated(60, model, "rests"))


@pytest.mark.parametrize("model", CHANNELS)
def test_without_a_baseline_scores_come_within_10_s_and_are_marked(model):
    readings = readings_of(simulated(10, model))
    assert readings[0].state == "calibrating"
    assert None not in (readings[-1].concentration, readings[-1].somnolence)
    assert not readings[-1].calibrated
    assert readings_of(simulated(10, model), baseline=at_rest(model))[-1].calibrated


@pytest.mark.parametrize("model", CHANNELS)
@pytest.mark.parametrize(("script", "state"), [("concentrates", "concentrating"), ("dozes", "drowsy")])
def test_simulated_signals_are_read_as_they_were_meant(model, script, state):
    readings = readings_of(simulated(130, model, script), baseline=at_rest(model))
    assert np.mean([reading.state == state for reading in readings[90:]]) > 0.7


def test_scores_use_only_the_past():
    signals = simulated(70)
    other_future = changed(signals, lambda samples, time_s: np.where(time_s < 45, samples, samples[:, ::-1]))
    assert readings_of(signals)[:45] == readings_of(other_future)[:45]


def test_a_pulse_sensor_alone_says_that_it_is_less_sure():
    last = readings_of(simulated(20).pick("Pulse wave"))[-1]
    assert (last.concentration is not None, last.somnolence) == (True, None)
    assert "less sure" in last.reason


def test_a_headband_alone_says_that_it_is_less_sure_but_not_of_drowsiness():
    def last(script):
        return readings_of(simulated(130, script=script).pick("Fp1,Fp2"), baseline=at_rest())[-1]

    working, dozing = last("concentrates"), last("dozes")
    assert (working.reason, working.reason_codes) == ("less sure: from a headband alone", ["headband_only"])
    assert (dozing.state, dozing.reason) == ("drowsy", "")
    assert readings_of(simulated(40), baseline=at_rest())[-1].reason == ""


def test_with_nothing_to_score_it_says_so():
    last = readings_of(simulated(40).pick("Breathing"))[-1]
    assert (last.state, last.breathing_rate is not None) == ("poor_signal", True)
    assert "no EEG" in last.reason


def test_a_guided_baseline_is_taken_in_the_stream_and_used_at_once():
    signals = simulated(80, script="rests")
    outputs = list(outputs_of(signals.channels, signals.frames(7), Setup(calibrate_from_s=12)))
    readings = [reading for output in outputs for reading in output.readings]
    assert [r.time_s for r in readings[9:] if r.state == "calibrating"] == list(range(13, 73))
    assert (readings[11].calibrated, readings[72].calibrated) == (False, True)
    (baseline,) = (output.baseline for output in outputs if output.baseline)
    assert baseline.features["O1/alpha"] == pytest.approx(
        calibrate(signals.between(12, 72)).features["O1/alpha"], abs=0.05
    )


def test_a_baseline_of_nothing_but_faults_is_refused():
    with pytest.raises(HibalisError, match="clean EEG"):
        calibrate(signals_of(200, Fp1=np.zeros(12000)))


def test_a_chair_fills_every_column():
    readings = readings_of(simulated(61), baseline=at_rest())
    filled = {name for reading in readings for name in reading.details} | {"heart_rate", "breathing_rate"}
    assert filled == {column.name for column in all_columns()}
    assert None not in (readings[-1].heart_rate, readings[-1].breathing_rate)


@pytest.mark.parametrize(
    ("measure", "gone"),
    [
        ("concentration", ["concentration", "aono_r", "fis1_value", "drive_fast_beta"]),
        ("somnolence", ["somnolence", "aono_q", "slowing_index", "blink_rate", "fis4_value"]),
        ("heart", ["heart_rate", "hrv_rmssd", "iso_heart_rate"]),
        ("breathing", ["breathing_rate"]),
    ],
)
def test_a_measure_that_is_switched_off_is_not_computed(measure, gone):
    everything = readings_of(simulated(35))
    readings = readings_of(simulated(35), measures=tuple(m for m in MEASURES if m != measure))
    for name in gone:
        assert np.isnan(column(readings, name)).all()
        assert not np.isnan(column(everything, name)).all()
    assert readings[-1].state in SCORED_STATES


def test_a_reading_says_what_drove_it():
    working = readings_of(simulated(40), baseline=at_rest())[-1]
    assert explain(working)[0] == "Raises concentration: the heart rate is up."
    assert "sleep onset" in explain(readings_of(simulated(120, script="dozes"))[-1])[0]


@given(st.lists(st.tuples(st.floats(0, 100), st.floats(0, 100), st.integers(1, 12)), max_size=30))
def test_a_state_lasts_and_drowsy_needs_a_run_of_high_scores(stretches):
    seconds = [(c, s) for c, s, length in stretches for _ in range(length)]
    state, changed_at = Hysteresis(), -DWELL_S
    for at, scores in enumerate(seconds):
        before, state = state, next_state(state, *scores)
        if at and state.shown != before.shown:
            assert at - changed_at >= DWELL_S
            changed_at = at
            if state.shown == DROWSY:
                assert min(s for _, s in seconds[at - DROWSY_DWELL_S + 1 : at + 1]) >= 70


def test_a_score_that_hovers_at_a_threshold_does_not_flicker():
    state, shown = Hysteresis(), set()
    for concentration in ([62] * 5 + [57] * 5) * 5:
        state = next_state(state, concentration, 10)
        shown.add(SCORED_STATES[state.shown])
    assert shown == {"concentrating"}


def test_parameters_are_checked():
    with pytest.raises(HibalisError, match=r"no parameter 'eta'.*aono_eta"):
        check_parameters({"eta": 0.1})
    with pytest.raises(HibalisError, match="aono_tau must be from"):
        check_parameters({"aono_tau": float("nan")})
