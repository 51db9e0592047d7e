"""Sampled coefficients, judged by QuTiP's own curves and solver."""

import numpy as np
import pytest
import qutip
from qutip.core.coefficient import norm
from scipy.interpolate import PchipInterpolator

import qcool

X, Y, Z, LOWER = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz(), qutip.sigmam()
TIMES = np.array([0.13, 0.41, 0.52, 1.13, 1.57, 1.71])
VALUES = np.array([0.5, -1 + 2j, 3j, 0.2, 2, -1 - 1j])


def sampled(order=3, points=6, **more):
    return qutip.coefficient(VALUES[:points], tlist=TIMES[:points], order=order, **more)


def spec(hamiltonian, **more):
    system = {"H0": hamiltonian, "L": 1e-6 * Z}
    simulation = {"duration": 2, "save_every": 0.05}
    return {"system": system, "controller.law": "off", "ensemble.initial": qutip.basis(2, 0), "simulation": simulation, **more}


def means(result, name):
    rows = result.summary.query("observable == @name")
    return rows["time"].to_numpy(), rows["mean"].to_numpy()


def test_a_coefficient_is_qutips_own_curve():
    curves = [sampled(order, points) for order in (0, 1, 3) for points in (1, 2, 3, 4, 6)]
    curves += [sampled(boundary_conditions=ends, points=points) for ends in ("natural", "clamped") for points in (2, 6)]
    curves += [sampled(0) + sampled(3), sampled(1) * sampled(3), (sampled(0) + sampled(1)).conj(), norm(sampled())]
    curves += [qutip.coefficient(2j) * (sampled(0) + sampled(1))]
    parameters = {f"c{i}": curve for i, curve in enumerate(curves)}
    observables = {f"{part}_{name}": f"{part}({name})*eye(2)" for name in parameters for part in ("real", "imag")}
    result = qcool.run(spec(Z, parameters=parameters, observables=observables, **{"ensemble.states": 1}))
    for name, curve in parameters.items():
        (times, real), (_, imag) = means(result, f"real_{name}"), means(result, f"imag_{name}")
        np.testing.assert_allclose(real + 1j * imag, [curve(t) for t in times], atol=1e-10, err_msg=name)


@pytest.mark.parametrize("order", [0, 1, 3])
@pytest.mark.parametrize("form", ["arrays", "terms", "list", "QobjEvo"])
def test_the_motion_is_qutips(form, order):
    listed = [Z, [LOWER, sampled(order)], [LOWER.dag(), sampled(order).conj()]]
    decay = [LOWER, qutip.coefficient(VALUES.real / 3, tlist=TIMES, order=order)]
    hamiltonian, dissipator = {
        "arrays": (
            qcool.terms(Z, (LOWER, VALUES), (LOWER.dag(), list(VALUES.conj())), tlist=TIMES, order=order),
            qcool.terms((LOWER, VALUES.real / 3), tlist=TIMES, order=order),
        ),
        "terms": (qcool.terms(*listed), qcool.terms(decay)),
        "list": (listed, decay),
        "QobjEvo": (qutip.QobjEvo(listed), qutip.QobjEvo(decay)),
    }[form]
    more = {"system.dissipators": [0.3 * Z, dissipator], "simulation.method": "exact", "observables.y": Y}
    times, got = means(qcool.run(spec(hamiltonian, **more)), "y")
    options = {"atol": 1e-11, "rtol": 1e-11, "max_step": 0.01, "nsteps": 10**5}
    # Given the samples themselves, QuTiP would interpolate their squares for c†c.
    jumps = [0.3 * Z, qutip.QobjEvo([LOWER, lambda t: decay[1](t)])]
    want = qutip.mesolve(listed, qutip.basis(2, 0), times, jumps, e_ops=[Y], options=options)
    np.testing.assert_allclose(got, want.expect[0], atol=1e-6)


@pytest.mark.parametrize(
    ("hamiltonian", "message"),
    [
        (qcool.terms((X, VALUES.real)), "needs its times"),
        (qcool.terms((X, VALUES.real), tlist=TIMES[1:]), r"\(6,\) and tlist \(5,\)"),
        (qcool.terms((X, VALUES.real), tlist=TIMES[::-1]), "must rise"),
        (qcool.terms((X, VALUES.real * np.nan), tlist=TIMES), "not finite"),
        (qcool.terms((X, VALUES.real), tlist=TIMES, order=2), "not 2"),
        ([Z, [X, sampled(2)]], "InterCoefficient, of order 2"),
        ([Z, [X, sampled(5)]], "InterCoefficient, of order 5"),
        ([Z, [X, qutip.coefficient(PchipInterpolator(TIMES, VALUES.real))]], "InterCoefficient, of order 3"),
        (qutip.QobjEvo([X, sampled() + qutip.coefficient(lambda t: t)]), "FunctionCoefficient"),
        (qutip.QobjEvo(lambda t: t * X), "the function that gives this QobjEvo"),
    ],
)
def test_what_cannot_be_carried_over_is_named(hamiltonian, message):
    with pytest.raises(qcool.SpecError, match=f"^system.H0.*{message}"):
        qcool.check(spec(hamiltonian))
