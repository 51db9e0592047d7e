"""What a dict may hold, judged by the operators that the program ends up with."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import qutip
import scipy.sparse
import tomllib

import qcool

X, Y, Z, ONE = qutip.sigmax(), qutip.sigmay(), qutip.sigmaz(), qutip.qeye(2)
HERMITIAN = np.array([[0.1, 1 / 3 + 2j, 0], [1 / 3 - 2j, -1e-7, 1j * np.pi], [0, -1j * np.pi, 5]])


def undriven(hamiltonian, measured=None, **more):
    system = {"H0": hamiltonian, "L": "H0" if measured is None else measured}
    return {"system": system, "controller.law": "off", "ensemble.states": 4, "simulation.duration": 1, **more}


def exported(spec, **options):
    qcool.check(spec, export="operators", force=True, **options)
    (file,) = Path("operators").rglob("H0.npy")
    return np.load(file)


@pytest.mark.parametrize(
    "form",
    [
        np.asarray,
        np.asfortranarray,
        np.ndarray.tolist,
        lambda m: m.astype(">c16"),
        lambda m: m.astype(object),
        scipy.sparse.csr_matrix,
        scipy.sparse.csc_array,
        scipy.sparse.lil_matrix,
        scipy.sparse.dok_array,
        qutip.Qobj,
        lambda m: qutip.Qobj(m).to("csr"),
        lambda m: qutip.Qobj(m).to("dia"),
    ],
)
def test_a_matrix_arrives_bit_for_bit(form):
    np.testing.assert_array_equal(exported(undriven(form(HERMITIAN))), HERMITIAN)


@pytest.mark.parametrize("form", [np.asarray, list, qutip.Qobj, lambda k: qutip.Qobj(k).to("csr"), scipy.sparse.coo_array])
def test_a_ket_keeps_its_phases(form):
    ket = np.array([0.6, -0.48j, 0.64 * np.exp(1j)])
    result = qcool.run(undriven(HERMITIAN, **{"ensemble.initial": form(ket), "output.mean_state": True}))
    np.testing.assert_allclose(result.mean_state(time=0), np.outer(ket, ket.conj()), atol=1e-14)


def test_terms_and_named_operators_take_coefficients():
    want = (Z + 0.6 * X + 2 * Y + 3 * Z).full()
    listed = qcool.terms(Z, [X, "2*g"], (Y.full(), 2), ("Z(1) + Z(1)", "1 + 0.5"))
    np.testing.assert_array_equal(exported(undriven(listed, parameters={"g": 0.3}, **{"system.qubits": 1})), want)
    named = undriven("4*A + 2*g*B + 2*C", operators={"A": Z, "B": X, "C": Y}, parameters={"g": 0.3})
    np.testing.assert_array_equal(exported(named), want)


def test_the_sites_are_those_of_the_qobjs():
    hamiltonian = qutip.tensor(Z, qutip.qeye(3)) + 0.3 * qutip.tensor(ONE, qutip.num(3))
    state = qutip.tensor(qutip.basis(2, 1), qutip.basis(3, 2))
    more = {"ensemble.initial": state, "observables": {"z": "Z(1)", "n": "num(2)"}, "output.mean_state": True}
    result = qcool.run(undriven(hamiltonian, **more))
    assert result.summary.query("time == 1").set_index("observable")["mean"][["z", "n"]].tolist() == pytest.approx([-1, 2])
    assert result.mean_state(qobj=True) == state.proj()
    assert result.mean_state(qobj=True).dims == [[2, 3], [2, 3]]


def test_each_case_has_its_own_sites():
    cases = [{"name": "same"}, {"name": "larger", "system.H0": qutip.tensor(Z, Z, ONE)}, {"name": "single", "system.H0": Z}]
    assert qcool.check(undriven(qutip.tensor(Z, Z), case=cases)).points["dims"].tolist() == [[2, 2], [2, 2, 2], [2]]


def test_a_named_factor_does_not_decide_the_sites():
    np.testing.assert_array_equal(exported(undriven("kron(A, A)", operators={"A": Y})), qutip.tensor(Y, Y).full())
    mixed = undriven("A + Z(2) + kron(B, I)", operators={"A": qutip.tensor(Z, ONE), "B": X})
    assert qcool.check(mixed).points["dims"][0] == [2, 2]


def test_an_excitation_restricted_model_follows_qutip():
    modes, most = [3, 2, 3], 2
    a, b, c = qutip.enr_destroy(modes, most)
    hop = a.dag() * b + 0.7j * b.dag() * c
    hamiltonian, start = hop + hop.dag() + 0.3 * c.dag() * c, qutip.enr_fock(modes, most, [2, 0, 0])
    # The measured number of excitations is conserved, so every trajectory is that of the Schrödinger equation.
    total = a.dag() * a + b.dag() * b + c.dag() * c
    more = {"ensemble.initial": start, "simulation.dt": 1e-3, "observables.n": c.dag() * c, "output.mean_state": True}
    result = qcool.run(undriven(hamiltonian, total, **more))
    want = ((-1j * hamiltonian).expm() * start).proj()
    np.testing.assert_allclose(result.mean_state(), want.full(), atol=1e-6)
    (mean,) = result.summary.query("time == 1 and observable == 'n'")["mean"]
    assert mean == pytest.approx(qutip.expect(c.dag() * c, want), abs=1e-6)


def dissipating(*dissipators):
    return undriven(Z, parameters={"g": 0.5}, operators={"A": X}, **{"system.dissipators": list(dissipators)})


@pytest.mark.parametrize("coefficient", ["exp(-t)", "sqrt(g)*exp(1j*t)", "g", 0.5])
def test_a_coefficient_is_not_taken_for_a_dissipator(coefficient, qutrit_file):
    message = r"system.dissipators: the item \[1\] is a number.*qcool.terms"
    spec = dissipating(X, coefficient)
    timeless = {key: item for key, item in spec.items() if key != "simulation.duration"} | {"simulation.dt": 0.003}
    for call in [
        lambda: qcool.run(spec),
        lambda: qcool.save(spec, "saved.toml"),
        lambda: qcool.replay(timeless, np.zeros(5), sample_time=0.003),
        lambda: qcool.check(qutrit_file, {"parameters.g": 1, "system.dissipators": [np.eye(3), coefficient]}),
    ]:
        with pytest.raises(qcool.SpecError, match=message):
            call()
    assert [file.name for file in Path().iterdir()] == [qutrit_file]


@pytest.mark.filterwarnings("ignore:.*no point uses it")
def test_an_operator_in_text_may_follow_a_matrix():
    want = qcool.run(dissipating(Y, qcool.terms((X, "exp(-t)")))).summary["mean"]
    np.testing.assert_allclose(qcool.run(dissipating(Y, "exp(-t)*A")).summary["mean"], want, atol=1e-12)


@pytest.mark.parametrize(
    ("program", "place"),
    [
        ("f = 0\n# the root\nm = sqrt(current)", "on line 3 of program"),
        ("m = sqrt(current)\nf = 0\n", "on line 1 of program"),
        ("f = 0; m = sqrt(current)", "in program"),
    ],
)
@pytest.mark.filterwarnings("ignore::qcool.QcoolWarning")
def test_a_fault_in_a_program_names_the_programs_line(qutrit, program, place):
    controller = {"law": "program", "period": 0.02, "memory": {"m": 0}, "program": program}
    with pytest.raises(qcool.Error, match=f"m, set {place},"):
        qcool.run(qutrit | {"description": "two\nlines", "controller": controller})


def test_arrays_and_operators_can_be_swept():
    sweep = {"system.L": [Z, 2 * Z], "system.efficiency": np.linspace(0.5, 1, 2), "ensemble.seed": np.arange(1)}
    assert qcool.check(undriven(Z, sweep=sweep)).points["delta"].tolist() == [2, 2, 4, 4]


def test_set_takes_matrices_too(qutrit, qutrit_file):
    for spec in qutrit, qutrit_file:
        overrides = {"system.H0": HERMITIAN, "controller.law": "off", "system.F0": None}
        with pytest.warns(qcool.QcoolWarning, match="F0"):
            np.testing.assert_array_equal(exported(spec, set=overrides), HERMITIAN)


def test_a_path_in_a_dict_starts_at_the_working_folder():
    np.savez("my model.npz", H=HERMITIAN)
    spec = undriven("load('my model.npz:H')")
    np.testing.assert_array_equal(exported(spec), HERMITIAN)
    first = qcool.run(spec)
    np.savez("my model.npz", H=2 * HERMITIAN)
    assert qcool.run(spec).folder != first.folder


def test_text_survives(qutrit):
    text = 'Say "η" \\ 🙂\x7f\t\r\n"""\n\'end\'"'
    spec = qutrit | {"description": text, "observables": {"P₀ x": "ketbra(1, 0, 0)"}}
    assert tomllib.loads(qcool.save(spec, "a.toml").read_text("utf-8"))["description"] == text


def test_save_writes_a_spec_that_can_be_moved(qutrit, command):
    qcool.save(qutrit, "here/a.toml")
    Path("here").rename("there")
    command("run", "there/a.toml")
    assert qcool.open("results/a").summary.equals(qcool.run(qutrit).summary)
    with pytest.raises(qcool.SpecError, match="force=True"):
        qcool.save(qutrit | {"title": "another"}, "there/a.toml")


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (undriven(qutip.tensor(Z, qutip.num(3)), qutip.tensor(qutip.num(3), Z)), r"system.L: .* \[3, 2\], but system.H0 has"),
        (undriven(qutip.tensor(Z, qutip.num(3)), **{"system.dims": [3, 2]}), r"system.H0: .* \[2, 3\], but system.dims"),
        (undriven(qutip.enr_identity([2, 3], 2), qutip.enr_identity([3, 2], 2)), r"system.L: .* \[3, 2\], but system.H0 has"),
        (dissipating(X, "exp(-t)*A") | {"estimator.sampels": 5}, "^estimator.sampels: unknown key"),
        (dissipating(X, "exp(-t)*B"), '^system.dissipators: unknown name "B"'),
        (undriven(qutip.spre(Z)), "system.H0: .* 'super'"),
        (undriven(Z, **{"ensemble.initial": qutip.basis(2, 0).dag()}), "ensemble.initial: .* 'bra'"),
        (undriven(qutip.QobjEvo([Z, [X, lambda t: t]])), "system.H0: qcool cannot call .* qcool.terms"),
        (undriven(qcool.terms((Z, np.cos))), r"system.H0\[0\]: qcool cannot call"),
        (undriven([Z, [X, "cos(t)"]]), r"(?s)system.H0: .*qcool.terms"),
        (dissipating([X.full(), "exp(-t)"]), r"system.dissipators: the item \[0\]\[1\] is a number"),
        (undriven(Z, sweep={"system.dissipators": [[X], [X, "t"]]}), r"sweep.system.dissipators: the item \[1\]\[1\]"),
        (undriven(Z, case=[{"name": "a"}, {"name": "b"}, {"name": "b"}]), r'the case at case\[1\] is named "b" too'),
        (undriven(np.array([["a", "b"], ["c", "d"]])), "system.H0: .* must hold numbers"),
        (undriven(np.ma.masked_equal(np.eye(2), 0)), "system.H0: .* masked"),
        (undriven(np.diag([1, np.nan])), "^system.H0: "),
        (undriven(np.ones((2, 3))), "^system.H0: "),
        (undriven(Z, **{"system.H0": X}), "system.H0: the key is given twice"),
        (undriven(Z, sweep={"ensemble.seed": {1, 2}}), "sweep.ensemble.seed: .* set"),
        (undriven(Z, **{"estimator.sampels": 5}), '^estimator.sampels: unknown key; did you mean "samples"'),
        ("absent.toml", "^absent.toml: cannot be read"),
        (Z, "a spec is a dict or the path"),
    ],
)
def test_a_bad_spec_is_named_and_leaves_nothing(spec, message):
    with pytest.raises(qcool.SpecError, match=message):
        qcool.run(spec)
    assert not list(Path().iterdir())


def test_neither_qutip_nor_scipy_is_needed():
    script = """
import sys
sys.modules.update(qutip=None, scipy=None, IPython=None)
import numpy, qcool
spec = {"system": {"H0": numpy.diag([0, 3]), "L": "H0"}, "controller.law": "off", "simulation.duration": 1}
print(qcool.run(spec, set={"ensemble.initial": numpy.array([0, 1])}).summary.query("observable == 'energy'")["mean"].mean())
"""
    assert float(subprocess.check_output([sys.executable, "-c", script])) == pytest.approx(3)
