"""Specs with events, and records of their outcomes."""

import math

import numpy as np
import pandas as pd
import pytest

import qcool

EXCITED, LOWER = np.diag([0.0, 1]), np.array([[0.0, 1], [0, 0]])


def lifetime(**readout):
    return {
        "parameters": {"rate": 0.3},
        "system": {"qubits": 1, "H0": 0, "dissipators": [qcool.terms((LOWER, "sqrt(rate)"))]},
        "ensemble": {"initial": "basis(1)", "states": 20},
        "simulation": {"duration": 3},
        "output": {"target": "basis(0)", "traces": 20, "record": True},
        "event": [{"name": "m", "measure": EXCITED, "every": 1, **readout}],
        "fit": {"parameters.rate": [0.01, 2]},
    }


def survivals(shots=500, rounds=6):
    return np.cumprod(np.random.default_rng(1).random((shots, rounds)) < 0.8, axis=1).astype(bool)


def likelihood(result):
    return result.trajectories["log_likelihood"].sum()


@pytest.mark.parametrize("form", ["array", "frame", "stack", "long"])
def test_outcomes_give_the_closed_form_of_a_decay(form):
    bits = survivals()
    record, options = {
        "array": (bits, {"shots": "rows"}),
        "frame": (pd.DataFrame(bits), {"shots": "rows"}),
        "stack": ({"outcome.m": bits.T}, {"shots": "columns"}),
        "long": (pd.DataFrame({"shot": np.repeat(range(500), 6), "bit": bits.ravel()}), {"outcome_column": "bit"}),
    }[form]
    stayed, fell = bits.sum(), (~bits[:, -1]).sum()
    exact = -0.3 * stayed + fell * math.log(-math.expm1(-0.3))
    assert likelihood(qcool.replay(lifetime(), record, **options)) == pytest.approx(exact)
    fitted = qcool.fit(lifetime(), record, **options)
    error = math.sqrt(fell / stayed / (stayed + fell))
    assert fitted.values["parameters.rate"] == pytest.approx(math.log1p(fell / stayed), abs=0.02 * error)
    assert fitted.errors["parameters.rate"] == pytest.approx(error, rel=0.01)
    assert qcool.check(fitted).ok


def test_events_take_arrays_and_qobjs_and_their_record_replays():
    qutip = pytest.importorskip("qutip")
    confusion = np.array([[0.9, 0.1], [0.2, 0.8]])
    results = []
    for kraus, gate in [
        (np.array([np.eye(2) - EXCITED, EXCITED]), np.array([[0, 1], [1, 0]])),
        ([qutip.fock_dm(2, 0), qutip.fock_dm(2, 1)], qutip.sigmax()),
    ]:
        spec = lifetime(measure=kraus, confusion=confusion)
        spec["event"].append({"name": "flip", "gate": gate, "when": "outcome.m == 1", "every": 1})
        results.append(qcool.run(spec))
    pd.testing.assert_frame_equal(results[0].record, results[1].record)
    assert set(results[0].record["outcome.m"].dropna()) == {0, 1}
    for record in (results[1], results[1].record):
        np.testing.assert_allclose(qcool.replay(spec, record).traces["value"], results[1].traces["value"], atol=1e-9)


def test_a_stack_may_lack_the_rounds_that_did_not_happen():
    bits = survivals(20, 3).astype(float)
    spec = lifetime()
    spec["event"].append({"name": "sure", "measure": EXCITED, "every": 1, "when": "outcome.m == 1"})
    both = qcool.replay(spec, {"outcome.m": bits, "outcome.sure": np.where(bits, 1, np.nan)}, shots="rows")
    stacked = qcool.replay(spec, np.stack([bits, 2 * bits - 1], axis=1), shots="rows")
    alone = qcool.replay(lifetime(), bits, shots="rows")
    assert likelihood(both) == likelihood(stacked) == pytest.approx(likelihood(alone))


def test_an_impossible_outcome_has_its_place():
    with pytest.raises(qcool.SpecError, match=r"shot 1, round 2: outcome\.m at t = 2 is 1, which the model cannot give"):
        qcool.replay(lifetime(), np.array([[1, 1, 0], [0, 1, 0]]), shots="rows")
