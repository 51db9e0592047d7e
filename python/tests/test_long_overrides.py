"""Overrides that a command line cannot hold."""

import functools
from pathlib import Path

import numpy as np
import pytest

import qcool
from qcool import _overflow

SPEC = """
title = "Long"
system = { H0 = "load('H.npy')", L = "H0", F0 = "X(1)", qubits = 1, efficiency = 0.9 }
simulation = { duration = 0.1, dt = 0.01, save_every = 0.1 }
ensemble.states = 2

[sweep]
controller.gain = [7, 8]

[[case]]
name = "plain"
system.efficiency = 0.2

[[case]]
name = "zipped"
sweep = { zip = true, system.efficiency = [0.1, 0.2, 0.3], ensemble.seed = [4, 5, 6] }

[[expect]]
point = "plain[controller.gain=7]"
time = 0
min = 2
"""


@pytest.fixture
def spec_file():
    Path("model").mkdir()
    np.save("model/H.npy", np.diag([1, -1]))
    Path("model/long.toml").write_text(SPEC)
    return "model/long.toml"


def test_a_sweep_of_the_most_points_arrives_whole(qutrit):
    values = np.linspace(1 / 3, 1, 10_000)
    points = qcool.check(qutrit, {"sweep.system.efficiency": values}).points
    assert points["point"].tolist() == [f"main[system.efficiency={value:.12g}]" for value in values]


def test_a_sweep_past_the_limit_names_it(qutrit, qutrit_file):
    sweep = {"sweep.system.efficiency": np.linspace(1 / 3, 1, 10_001)}
    for spec, overrides in (qutrit | sweep, None), (qutrit, sweep), (qutrit_file, sweep):
        with pytest.raises(qcool.SpecError, match=r"^sweep.system.efficiency: .* more than 10000 points, which is the limit"):
            qcool.run(spec, set=overrides)


@pytest.mark.filterwarnings("ignore::qcool.QcoolWarning")
@pytest.mark.parametrize(
    "overrides",
    [
        {"sweep.system.efficiency": [0.41, 0.52, 0.63]},
        {"sweep": {"controller.gain": [1.25, 2.25, 3.25]}},
        {"controller.gain": 2, "sweep.controller.gain": [1.25, 2.25, 3.25]},
        {"sweep.controller.gain": [1.25, 2.25, 3.25], "controller.gain": 2},
        {"case.plain.sweep.system.efficiency": [0.41, 0.52, 0.63]},
        {"controller.gain": "1 + 1 + 1 + 1 + 1 + 1", "ensemble.repeats": 2},
        {"controller.gain": "1 + 1 + 1 + 1 + 1 + 1", "sweep.system.efficiency": [0.41, 0.52, 0.63]},
        {"observables.a": np.diag([2, 3]), "sweep.system.efficiency": [0.41, 0.52, 0.63]},
        ["sweep.controller.gain = [1.25, 2.25, 3.25]"],
    ],
)
def test_the_results_are_those_of_the_command_line(spec_file, overrides, monkeypatch):
    run = functools.partial(qcool.run, spec_file, set=overrides, no_report=True)
    want = run("direct")
    monkeypatch.setattr(_overflow, "_ROOM", 30)
    got = run()
    assert got.manifest.get("overrides") != want.manifest["overrides"]
    assert got.points == want.points
    assert got.summary.equals(want.summary)
    assert got.folder.name.startswith("long-")
    assert run().folder == got.folder
    assert Path(spec_file).read_text() == SPEC


def test_what_might_lose_to_a_cases_sweep_is_refused(spec_file, monkeypatch):
    monkeypatch.setattr(_overflow, "_ROOM", 30)
    with pytest.raises(qcool.SpecError, match=r"^sweep.system.dims: .* too long .* sweep.system.efficiency"):
        qcool.check(spec_file, {"sweep.system.dims": [[2], [2], [2]]})
