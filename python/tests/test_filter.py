"""The table [filter], from a dict."""

import numpy as np
import pytest
import qutip

import qcool

pytestmark = pytest.mark.filterwarnings("ignore::qcool.QcoolWarning")

Z, ONE = qutip.sigmaz(), qutip.qeye(2)
PAIR = {"H0": 0 * qutip.tensor(Z, Z), "L": qutip.tensor(Z, ONE)}
SMALLER = {"system": {"H0": 0 * Z, "L": 1.5 * Z}}


def watched(**more):
    program = "y = y + current*period; z = expect(Z(1))"
    controller = {"law": "program", "period": 0.01, "memory": {"y": 0, "z": 0}, "program": program}
    sizes = {"ensemble.states": 4, "simulation.duration": 0.5, "output.traces": 4}
    return {"system": PAIR, "controller": controller, **sizes, **more}


@pytest.mark.parametrize(
    ("spec", "overrides", "strength"),
    [
        (watched(filter={}), {}, 1),
        (watched(), {"filter": {}}, 1),
        (watched(case=[{"name": "a", "filter": {}}]), {}, 1),
        (watched(filter={}), {"filter.system.efficiency": 0.25}, 0.5),
        (watched(filter=SMALLER), {}, 1.5),
        (watched(), {"filter.system.H0": 0 * Z, "filter.system.L": 2 * Z}, 2),
        (watched(case=[{"name": "a", "filter": SMALLER}]), {}, 1.5),
        (watched(filter=SMALLER, case=[{"name": "a", "filter.system": PAIR}]), {}, 1),
        (watched(**{"filter.system.H0": 0 * Z, "sweep.filter.system.L": [2 * Z]}), {}, 2),
    ],
)
def test_a_filter_has_its_own_model_and_sites(spec, overrides, strength):
    """From the mixed state, a filter that takes the channel for g·Z has ⟨Z⟩ = tanh(2gy)."""
    rows = qcool.run(spec, set=overrides).traces
    traces = rows.pivot(index=["state", "time"], columns="observable", values="value")
    np.testing.assert_allclose(traces["memory.z"], np.tanh(2 * strength * traces["memory.y"]), atol=1e-9)
    assert traces["memory.z"].abs().max() > 0.3


def test_a_filters_qobjs_must_have_the_sites_that_it_names():
    believed = {"system": {"dims": [2, 3], "H0": 0, "L": qutip.tensor(qutip.num(3), Z)}}
    with pytest.raises(qcool.SpecError, match=r"filter.system.L: .* \[3, 2\], but filter.system.dims has \[2, 3\]"):
        qcool.check(watched(filter=believed))
