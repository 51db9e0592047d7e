"""qcool.fit, on records whose likeliest values have closed forms."""

import gc
import math

import numpy as np
import pytest

import qcool

T, SCALE, OFFSET, PHASE = 0.1, 250.0, 0.01 - 0.02j, 0.7
READING = {"shots": "rows", "sample_time": T, "current": True}


def qubit(**more):
    return {
        "system": {"qubits": 1, "H0": 0, "L": np.diag([1.0, -1]), "efficiency": 0.8},
        "controller": {"law": "off"},
        "ensemble": {"initial": "basis(0)"},
        "simulation": {"duration": 1},
        "fit": {"system.efficiency": [0.01, 1]},
        **more,
    }


def currents(mean, seed):
    return mean + np.random.default_rng(seed).normal(size=(100, 20)) / math.sqrt(T)


def test_an_array_gives_the_closed_form_and_a_spec_that_runs():
    shots = currents(2 * math.sqrt(0.4), seed=1)
    fitted = qcool.fit(qubit(), shots, **READING)
    efficiency = (shots.mean() / 2) ** 2
    error = math.sqrt(efficiency / (shots.size * T))
    assert fitted.values["system.efficiency"] == pytest.approx(efficiency, abs=0.02 * error)
    assert fitted.errors["system.efficiency"] == pytest.approx(error, rel=0.01)
    exact = -shots.size / 2 * (T * shots.var() + math.log(2 * math.pi / T))
    assert fitted.log_likelihood == pytest.approx(exact, abs=1e-3)
    assert fitted.correlation.to_numpy().tolist() == [[1]]
    assert fitted.calibration == {}
    assert "system.efficiency" in repr(fitted)
    assert fitted.report.is_file()
    assert qcool.check(fitted).ok

    path = fitted.path
    del fitted
    gc.collect()
    assert not path.exists()


def test_cases_share_a_calibration_that_replay_takes():
    def raw(mean, seed):
        return OFFSET + np.exp(1j * PHASE) * (currents(mean, seed) + 1j * currents(0, seed + 1)) / SCALE

    spec = {
        "system": {"qubits": 1, "H0": 0, "efficiency": 0.8},
        "loop": {"i": {"L": "Z(1)"}, "q": {"L": "-1i*Z(1)"}},
        "controller": {"law": "off"},
        "simulation": {"duration": 1},
        "case": [{"name": "g", "ensemble.initial": "basis(0)"}, {"name": "e", "ensemble.initial": "basis(1)"}],
        "fit": {"system.efficiency": [0.1, 1], "record": {"scale": [10, 1e3], "offset": [-1, 1], "phase": [-3, 3]}},
    }
    records = {"g": raw(1.4, seed=1), "e": raw(-1.4, seed=3)}
    fitted = qcool.fit(spec, case=records, out="kept/fitted.toml", iq=("i", "q"), **READING)
    signal = (records["g"].mean() - records["e"].mean()) / 2
    offset = (records["g"].mean() + records["e"].mean()) / 2
    assert fitted.calibration["offset"] == pytest.approx(offset, abs=0.02 * fitted.errors["record.offset.re"])
    assert fitted.calibration["phase"] == pytest.approx(np.angle(signal), abs=0.02 * fitted.errors["record.phase"])
    assert fitted.calibration["scale"] == pytest.approx(SCALE, abs=3.5 * fitted.errors["record.scale"])
    replayed = qcool.replay("kept/fitted.toml", records["e"], point="e", iq=("i", "q"), **READING, **fitted.calibration)
    assert replayed.record["dy.i"].mean() / T == pytest.approx(-abs(signal) * fitted.calibration["scale"], rel=1e-3)


def test_a_value_at_the_end_of_its_range_is_warned_of_and_has_no_error():
    with pytest.warns(qcool.QcoolWarning, match="system.efficiency is at the end of its range"):
        fitted = qcool.fit(qubit(), currents(2 * math.sqrt(0.7), seed=1), set={"fit.system.efficiency": [0.8, 1]}, **READING)
    assert fitted.values == {"system.efficiency": 0.8}
    assert math.isnan(fitted.errors["system.efficiency"])


def test_failures_raise_and_leave_no_files(tmp_path):
    shots = currents(0.5, seed=1)
    with pytest.raises(qcool.RunError, match="did not converge"):
        qcool.fit(qubit(), shots, out="fitted.toml", iterations=1, **READING)
    with pytest.raises(qcool.SpecError, match="does not depend"):
        qcool.fit(qubit(parameters={"idle": 1}), shots, set={"fit.parameters.idle": [0, 2]}, **READING)
    with pytest.raises(qcool.SpecError, match="takes a record"):
        qcool.fit(qubit())
    with pytest.raises(qcool.SpecError, match="takes a record"):
        qcool.fit(qubit(), shots, case={"main": shots})
    with pytest.raises(qcool.SpecError, match="different forms"):
        qcool.fit(qubit(), case={"a": shots, "b": {"dy": shots}}, **READING)
    assert not list(tmp_path.iterdir())
