"""Each function against the command line, or against QuTiP."""

import copy
import gc
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import qutip

import qcool
from qcool._program import flags


def test_the_numbers_are_the_commands(qutrit, qutrit_file, command):
    command("run", qutrit_file, "-o", "theirs")
    for spec in qutrit, qutrit_file:
        result = qcool.run(spec, workers=1)
        for table in "summary", "trajectories", "metrics":
            pd.testing.assert_frame_equal(getattr(result, table), pd.read_parquet(f"theirs/{table}.parquet"), check_exact=True)


def test_the_folder_runs_again(qutrit, qutrit_file, command):
    for i, spec in enumerate([qutrit, qutrit_file]):
        result = qcool.run(spec, f"-first {i}", {"system.F0": 2 * qutrit["system"]["F0"]})
        command("run", result.folder / "spec.toml", "-o", f"second{i}")
        assert Path(f"second{i}/summary.parquet").read_bytes() == (result.folder / "summary.parquet").read_bytes()


def test_the_mean_state_follows_qutips_master_equation():
    a = qutip.tensor(qutip.qeye(2), qutip.destroy(3))
    z, y = (qutip.tensor(pauli, qutip.qeye(3)) for pauli in (qutip.sigmaz(), qutip.sigmay()))
    hamiltonian, start = y + 0.5 * z * (a + a.dag()), qutip.basis([2, 3], [0, 1])
    spec = {
        "system": {"H0": hamiltonian, "L": 0.5 * z, "dissipators": [0.4 * a]},
        "controller": {"law": "off"},
        "ensemble": {"initial": start, "states": 2000},
        "simulation": {"duration": 1, "dt": 0.002, "save_every": 0.1},
        "output": {"mean_state": True},
    }
    want = qutip.mesolve(hamiltonian, start, [0, 0.7], [0.5 * z, 0.4 * a]).states[-1]
    # An entry of a density matrix has a standard deviation of at most 1/2.
    np.testing.assert_allclose(qcool.run(spec).mean_state(0, 0.7), want.full(), atol=4 * 0.5 / np.sqrt(2000))


def test_a_default_folder_belongs_to_one_spec(qutrit):
    untouched = copy.deepcopy(qutrit)
    first = qcool.run(qutrit)
    written = (first.folder / "summary.parquet").stat().st_mtime_ns
    assert qcool.run(qutrit).folder == first.folder
    assert (first.folder / "summary.parquet").stat().st_mtime_ns == written
    assert qcool.run(qutrit, set={"ensemble.seed": 1}).folder != first.folder
    np.testing.assert_equal(qutrit, untouched)


def test_a_named_folder_is_extended_and_never_replaced_unasked(qutrit):
    qcool.run(qutrit, "out")
    larger = qcool.run(qutrit, "out", ["ensemble.states=64"])
    assert len(larger.trajectories) == 64
    with pytest.raises(qcool.SpecError, match="force"):
        qcool.run(qutrit, "out", {"ensemble.seed": 1})
    qcool.run(qutrit, "out", {"ensemble.seed": 1}, force=True)
    with pytest.raises(qcool.Error, match="open the folder again"):
        larger.table("summary")


def test_a_warning_points_at_the_caller(qutrit):
    with pytest.warns(qcool.QcoolWarning, match="^estimator.window") as caught:
        qcool.run(qutrit | {"estimator": {"window": 1}})
    assert [warning.filename for warning in caught] == [__file__]


def test_a_failed_assumption_stops_run_but_not_check(qutrit):
    assert qcool.check(qutrit).points["delta"].tolist() == [3]
    qutrit["system"]["F0"] = np.diag([1, 2, 3])
    with pytest.raises(qcool.AssumptionError, match=r"^unique fails"):
        qcool.run(qutrit)
    verdicts = qcool.check(qutrit)
    assert not verdicts
    assert verdicts.assumptions.query("not ok")["assumption"].tolist() == ["unique"]
    assert "unique fails" in repr(verdicts)


def test_a_failed_claim_keeps_its_results(qutrit):
    with pytest.raises(qcool.ExpectationError) as caught:
        qcool.run(qutrit | {"expect": [{"time": 0, "min": 0.9}]}, quiet=True)
    assert len(caught.value.result.trajectories) == 32


def test_a_missing_program_is_named(qutrit, monkeypatch):
    monkeypatch.setenv("QCOOL_PROGRAM", "./absent")
    with pytest.raises(qcool.RunError, match=r"cannot start \./absent"):
        qcool.run(qutrit)


def test_keywords_become_flags(qutrit):
    options = {"all_points": True, "shots": "rows", "phase": np.float64(-0.1), "force": False, "point": None, "offset": 0}
    assert flags(options) == ["--all-points", "--shots=rows", "--phase=-0.1", "--offset=0"]
    assert flags({"scale": {"xx": 2}, "column": ["a", 2]}) == ["--scale=xx=2", "--column=a", "--column=2"]
    with pytest.raises(qcool.SpecError, match="unknown flag: --go-fast"):
        qcool.run(qutrit, go_fast=True)


@pytest.mark.filterwarnings("ignore::qcool.QcoolWarning")
@pytest.mark.parametrize("out", [None, "kept/tuned.toml"])
def test_a_tuned_spec_gives_its_score(qutrit, qutrit_file, command, out):
    tuned = qcool.tune(qutrit | {"tune": {"controller.gain": (0.2, 3), "budget": 6, "objective": "final"}}, out)
    theirs = command("tune", qutrit_file, "-q", "--set=tune.controller.gain=[0.2, 3]", "--set=tune.budget=6")
    assert f"gain = {tuned.values['controller.gain']:.12g}\n" in theirs
    fresh = {"ensemble.seed": tuned.scores["fresh_seed"][0]}
    for result in qcool.run(tuned, set=fresh), qcool.run(qutrit, set=fresh | tuned.values):
        assert result.trajectories["final_fidelity"].mean() == pytest.approx(tuned.scores["tuned"][0], abs=1e-12)
    path = os.fspath(tuned)
    del tuned
    gc.collect()
    assert Path(path).exists() == (out is not None)
    if out:
        Path("kept").rename("moved")
        command("check", "moved/tuned.toml")


def test_tuned_arrays_come_back_as_arrays_with_their_curve():
    spec = {
        "parameters": {"w": np.full((7, 2), 0.1), "d": 0.1},
        "system": {"qubits": 1, "H0": "(d + dot([1, 1, 1, 1, 1, 1, 1], w*[1, t]))*X(1)", "L": "0.1*Z(1)"},
        "controller": {"law": "off"},
        "ensemble": {"initial": "basis(0)", "states": 64},
        "simulation": {"duration": 0.5},
        "output": {"target": "basis(1)"},
        "tune": {"parameters": {"w": (-1, 1), "d": (-1, 1)}, "budget": 20},
    }
    tuned = qcool.tune(spec)
    assert tuned.values["parameters.w"].shape == (7, 2)
    assert tuned.curve["round"].tolist() == list(range(1, len(tuned.curve) + 1))
    assert tuned.curve["score"].iloc[0] < 0.5 < 0.98 < tuned.curve["score"].iloc[-1]
    fresh = {"ensemble.seed": tuned.scores["fresh_seed"][0]}
    for result in qcool.run(tuned, set=fresh), qcool.run(spec, set=fresh | tuned.values):
        assert result.trajectories["final_fidelity"].mean() == pytest.approx(tuned.scores["tuned"][0], abs=1e-12)


def test_booleans_serve_as_a_mask():
    spec = {
        "parameters": {"mask": np.array([True, False, True])},
        "system": {"qubits": 1, "H0": "dot(mask, [1, 2, 4])*Z(1)", "L": "Z(1)"},
        "controller": {"law": "off"},
        "ensemble": {"initial": "basis(0)", "states": 2},
        "simulation": {"duration": 0.1, "dt": 0.1, "audit": False},
    }
    summary = qcool.run(spec).summary
    assert summary[summary["observable"] == "energy"]["mean"].tolist() == pytest.approx([5, 5])


def test_a_refused_tuning_leaves_no_files(qutrit):
    Path("mine.toml").write_text("# my notes")
    with pytest.raises(qcool.SpecError, match="exists"):
        qcool.tune(qutrit | {"tune.controller.gain": [1, 2]}, "mine.toml")
    assert {file.name: file.read_text() for file in Path().iterdir()} == {"mine.toml": "# my notes"}


def test_a_record_in_any_form_replays_to_its_own_trace(qutrit):
    spec = qutrit | {"ensemble": {"initial": np.array([0.6, 0, 0.8]), "states": 1}, "output": {"traces": 1, "record": True}}
    simulated = qcool.run(spec)
    table = simulated.record[["time", "dy", "control"]]
    dy = table["dy"].to_numpy()
    for record, options in [
        (simulated, {}),
        (table, {}),
        (table.set_index("time"), {}),
        (table.set_index("time")["dy"], {}),
        ({"dy": dy}, {"sample_time": 0.01}),
        (dy, {"sample_time": 0.01}),
        (dy.tolist(), {"sample_time": 0.01}),
        (dy / 0.04 - 1, {"sample_time": 0.01, "current": True, "scale": 4, "offset": -1}),
    ]:
        np.testing.assert_allclose(qcool.replay(spec, record, **options).traces["value"], simulated.traces["value"], atol=1e-9)


def test_a_replayed_state_has_its_sites_without_a_duration():
    parity, start = qutip.tensor(qutip.sigmaz(), qutip.sigmaz()), qutip.basis([2, 2], [0, 1])
    spec = {"system": {"H0": 0, "L": parity}, "controller.law": "off", "ensemble.initial": start, "output.mean_state": True}
    dy = np.random.default_rng(0).normal(-0.02, 0.1, 100)
    assert qcool.replay(spec, dy, sample_time=0.01).mean_state(qobj=True) == start.proj()


def test_an_array_of_shots_gives_each_its_state_and_likelihood():
    spec = {
        "system": {"H0": 0, "L": np.diag([-0.5, 0.5])},
        "controller.law": "off",
        "ensemble.initial": np.array([1, 1]) / 2**0.5,
    }
    dy = np.random.default_rng(0).normal(0, 0.1, (150, 100))
    y = dy.sum(axis=1)
    for record, options in [
        (dy, {"shots": "rows"}),
        (dy.T, {"shots": "columns"}),
        (dy * np.exp(0.7j), {"shots": "rows", "phase": 0.7}),
    ]:
        result = qcool.replay(spec, record, sample_time=0.01, **options)
        np.testing.assert_allclose(result.trajectories["final_fidelity"], (1 - np.tanh(y)) / 2, atol=1e-9)
        np.testing.assert_allclose(result.trajectories["log_likelihood"], np.log(np.cosh(y)) - 0.5, atol=1e-9)
    with pytest.raises(qcool.SpecError, match="150 shots of 100 samples or 100 shots of 150 samples"):
        qcool.replay(spec, dy, sample_time=0.01)


def test_shots_of_unequal_length_are_named(qutrit):
    with pytest.raises(qcool.SpecError, match="item 2 has 4 samples, but item 0 has 5"):
        qcool.replay(qutrit, [np.zeros(5), np.zeros(5), np.zeros(4)])


def test_an_exact_mean_state_is_qutips():
    z, x, start = qutip.sigmaz(), qutip.sigmax(), qutip.basis(2, 0)
    spec = {
        "system": {"H0": x, "L": 0.5 * z},
        "controller": {"law": "off"},
        "ensemble": {"initial": start},
        "simulation": {"method": "exact", "duration": 1, "save_every": 0.5},
        "output": {"mean_state": True},
    }
    result = qcool.run(spec)
    want = qutip.mesolve(x, start, [0, 1], [0.5 * z]).states[-1]
    np.testing.assert_allclose(result.mean_state(), want.full(), atol=1e-4)
    assert (result.summary["n"] == 0).all()
    with pytest.raises(qcool.Error, match="no table trajectories"):
        result.table("trajectories")
