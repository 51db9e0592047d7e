"""I/Q samples, time tags and kicks, judged by closed forms."""

import numpy as np
import pandas as pd
import pytest

import qcool

HETERODYNE = {
    "system": {"qubits": 1, "H0": 0},
    "controller.law": "off",
    "loop": {"x": {"L": "Z(1)"}, "p": {"L": "-1i*Z(1)"}},
}
SAMPLES = np.random.default_rng(0).normal(0, 0.05, (3, 40, 2)) @ [1, 1j]
TIMES = 0.01 * np.arange(40)
CALIBRATION = {"scale": 2, "offset": np.complex128(0.01 - 0.02j), "phase": 0.7, "no_report": True}
LONG = {"run": np.repeat([0, 1, 2], 40), "z": SAMPLES.ravel()}
IQ_FORMS = {
    "array": (SAMPLES, {"shots": "rows", "sample_time": 0.01}),
    "stack": ({"z": SAMPLES, "time": TIMES}, {"shots": "rows"}),
    "stacks by column": ({"Q": SAMPLES.imag.T, "I": SAMPLES.real.T, "time": TIMES}, {"shots": "columns"}),
    "frame": (pd.DataFrame(LONG | {"time": pd.to_timedelta(np.tile(TIMES, 3), "s"), "note": "a, b"}), {"shot_column": "run"}),
}


@pytest.mark.parametrize(("form", "iq"), list(zip(IQ_FORMS, [("x", "p"), "x,p", [("x", "p")], ["x,p"]], strict=True)))
def test_iq_samples_feed_two_loops(form, iq):
    record, options = IQ_FORMS[form]
    replayed = qcool.replay(HETERODYNE, record, iq=iq, **options, **CALIBRATION).record
    want = np.exp(-0.7j) * 2 * (SAMPLES - (0.01 - 0.02j))
    np.testing.assert_allclose(replayed["dy.x"] + 1j * replayed["dy.p"], want.ravel(), rtol=0, atol=1e-15)
    np.testing.assert_allclose(replayed["time"], np.tile(TIMES, 3), rtol=0, atol=1e-12)


# In the state 1, these count at the steady rates 4 and 9.
COUNTER = {
    "system": {"H0": 0, "L": "diag(1, 2)", "detection": "counting"},
    "controller.law": "off",
    "ensemble.initial": "basis(1)",
}
COUNTERS = COUNTER | {
    "system": {"qubits": 1, "H0": 0},
    "loop": {"a": {"L": "diag(1, 2)", "detection": "counting"}, "b": {"L": "diag(1, 3)", "detection": "counting"}},
}
TAGS = {"time_tags": True, "until": 3, "sample_time": 1, "no_report": True}


@pytest.mark.parametrize(
    ("record", "want"),
    [
        (np.array([0.5, 2.25, 2.5]), [1, 0, 2]),
        ([], [0, 0, 0]),
        ([[], [0.5, 2.25, 2.5], np.array([1]), []], [0, 0, 0, 1, 0, 2, 0, 1, 0, 0, 0, 0]),
        ([[0.5, 1.5], [1.5, 2.5]], [1, 1, 0, 0, 1, 1]),
        (np.array([[0.5], [1.5, 2.5]], dtype=object), [1, 0, 0, 0, 1, 1]),
        ({"channel": [7, 7], "time": [0.5, 2.5]}, [1, 0, 1]),
    ],
)
def test_each_shot_gets_its_own_time_tags(record, want):
    assert qcool.replay(COUNTER, record, **TAGS).record["dy"].tolist() == want


def test_each_counter_gets_its_own_time_tags():
    one = qcool.replay(COUNTERS, {"b": [0.5, 1.5, 1.75], "a": [2.5]}, **TAGS).record
    assert one[["dy.a", "dy.b"]].T.to_numpy().tolist() == [[0, 0, 1], [1, 2, 0]]
    many = qcool.replay(COUNTERS, {"b": [[0.5, 1.5], [], []], "a": [[2.5], [0.5], []]}, **TAGS)
    assert many.record["dy.a"].tolist() == [0, 0, 1, 1, 0, 0, 0, 0, 0]
    assert many.record["dy.b"].tolist() == [1, 1, 0, 0, 0, 0, 0, 0, 0]
    want = np.log([4 * 9 * 9, 4, 1]) - (4 + 9) * 3
    np.testing.assert_allclose(many.trajectories["log_likelihood"], want, rtol=1e-9)


def test_a_stack_of_kicks_turns_each_shot():
    spec = {
        "system": {"qubits": 1, "H0": 0, "L": "0*Z(1)", "F0": "X(1)"},
        "controller": {"law": "program", "period": 0.01, "program": "kick = current > 1e9"},
        "ensemble.initial": "basis(0)",
        "output.target": "basis(0)",
    }
    kicks = np.zeros((3, 40))
    kicks[1, 5], kicks[2, [0, 39]] = 0.3, [0.5, 0.25]
    record = {"dy": 2 * SAMPLES.real, "pulse": kicks}
    replayed = qcool.replay(spec, record, shots="rows", sample_time=0.01, kick_column="pulse", no_report=True)
    np.testing.assert_allclose(replayed.trajectories["final_fidelity"], np.cos([0, 0.3, 0.75]) ** 2, rtol=1e-12)
    assert replayed.trajectories["disagreements"].tolist() == [0, 1, 2]
    np.testing.assert_array_equal(replayed.record["kick"], kicks.ravel())


@pytest.mark.parametrize(
    ("spec", "record", "options", "message"),
    [
        (COUNTER, [[0.5], [2, 1]], TAGS, "not sorted: 1 follows 2"),
        (COUNTER, [[0.5], [1]], {"time_tags": True}, "give --until"),
        (COUNTER, [[0.5], 1], TAGS, "a shot's time tags must be a list"),
        (COUNTER, [0.5j], TAGS, "must be a list of real numbers"),
        (COUNTER, [[0.5], [1]], TAGS | {"shots": "columns"}, "--shots"),
        (COUNTERS, {"a": [[1], [2]], "b": [[1]]}, TAGS, "numbers of shots are {'a': 2, 'b': 1}"),
        (HETERODYNE, SAMPLES[0], {"iq": ("x", "p", "x"), "sample_time": 0.01}, "must name two loops"),
        (HETERODYNE, {"z": SAMPLES}, {}, 'say with shots="rows"'),
        (HETERODYNE, {"z": SAMPLES, "shot": [0, 1, 2]}, {"shots": "rows"}, "shot_column='shot'"),
        (HETERODYNE, {"z": SAMPLES, "kick": SAMPLES.real.T}, {"shots": "rows"}, r"\(40, 3\), and needs \(3, 40\) or \(40,\)"),
        (HETERODYNE, {"z": SAMPLES[None]}, {"shots": "rows"}, "only the axes of shots and samples"),
    ],
)
def test_a_bad_record_is_named(spec, record, options, message):
    with pytest.raises(qcool.SpecError, match=message):
        qcool.replay(spec, record, **options)
