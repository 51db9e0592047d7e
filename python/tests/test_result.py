"""Reading a results folder."""

import html
from pathlib import Path

import pandas as pd
import pytest

import qcool


@pytest.mark.parametrize("form", ["arrow", "csv"])
def test_every_format_gives_the_same_tables(qutrit, form):
    spec = qutrit | {"case": [{"name": "007"}, {"name": "NA"}, {"name": "=1+1", "sweep.controller.goal": ["cool"]}]}
    want, got = qcool.run(spec), qcool.run(spec, format=form)
    for table in "summary", "trajectories":
        pd.testing.assert_frame_equal(got.table(table), want.table(table), check_exact=True, check_dtype=False)


def test_results_of_the_first_release_open():
    manifests = list((Path(__file__).parents[2] / "output" / "testdata").rglob("manifest.json"))
    assert manifests
    for manifest in manifests:
        result = qcool.open(manifest.parent)
        assert len(result.trajectories) == sum(point["trajectories"] for point in result.manifest["points"])


def test_what_is_absent_is_named(qutrit):
    result = qcool.run(qutrit | {"output.mean_state": True, "sweep.ensemble.seed": [1, 2]})
    with pytest.raises(qcool.Error, match="no table traces"):
        result.table("traces")
    for arguments, message in [
        ((), r"name a point; the points are main\[ensemble.seed=1\], main"),
        (("main",), "no point 'main'"),
        ((2,), "no point 2"),
        ((1, 2.2), "the nearest is 2$"),
        ((1, float("nan")), "not a saved time"),
    ]:
        with pytest.raises(ValueError, match=message):
            result.mean_state(*arguments)


def test_a_folder_that_cannot_be_read_is_refused():
    with pytest.raises(qcool.SpecError, match="no finished results"):
        qcool.open(".")
    for text, message in [("{", "damaged"), ("[]", "not qcool's"), ('{"files": {}}', "not qcool's")]:
        Path("manifest.json").write_text(text)
        with pytest.raises(qcool.SpecError, match=message):
            qcool.open(".")


def test_a_notebook_is_given_the_report(qutrit):
    result = qcool.run(qutrit)
    body = (result.folder / "report.html").read_text("utf-8").partition("<body>")[2]
    assert html.escape(body) in result._repr_html_()
    assert qcool.run(qutrit, no_report=True)._repr_html_() is None


def test_the_steps_bias_is_that_of_a_slowed_rabi_oscillation():
    Path("rabi.toml").write_text(
        'system = { qubits = 1, H0 = "X(1)", L = "1e-6*Z(1)" }\n'
        'controller.law = "off"\n'
        'ensemble.initial = "basis(1)"\n'
        'simulation = { method = "rouchon", duration = 1, dt = 0.25, save_every = 1, audit = true }\n'
    )
    with pytest.warns(qcool.QcoolWarning) as caught:
        result = qcool.run("rabi.toml")
    assert any("have not converged" in str(warning.message) for warning in caught)
    biases = result.step_bias.set_index("observable")["bias"]
    # A rouchon step turns by atan(dt), so this is 1.5 (cos²(4 atan(1/4)) - cos²(12 atan(1/12))).
    assert biases["fidelity"] == pytest.approx(0.02444, abs=1e-4)
    assert result.metrics["step_bias"][0] == biases["fidelity"]
    assert biases["switches"] == 0


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_steady_values_spectra_and_correlations(qutrit, form):
    asked = {
        "observables": {"NA": "H0*H0"},
        "derived": {"variance": "NA - energy^2"},
        "per_shot": {"dose": "total(current)"},
        "output": {"steady_after": 6, "spectra": ["current", "NA"], "correlations": [("NA", "current")], "resolution": 2},
        "controller": {"law": "on"},
    }
    with pytest.warns(qcool.QcoolWarning, match="too narrow for the resolution 2"):
        result = qcool.run(qutrit | asked, format=form)
    steady = result.steady.set_index("observable")["mean"]
    assert steady["variance"] == pytest.approx(steady["NA"] - steady["energy"] ** 2)
    assert list(result.spectra["quantity"].unique()) == ["current", "NA"]
    assert result.spectra.query("quantity == 'current' and omega > 100")["mean"].mean() == pytest.approx(1, abs=0.1)
    assert set(result.correlations["first"]) == {"NA"}
    assert result.trajectories["shot.dose"].mean() == pytest.approx(result.metrics["mean_shot.dose"][0])
