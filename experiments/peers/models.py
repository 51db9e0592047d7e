"""The models of specs/, written a second time for the peers.

H and a Hermitian L are shifted by a number where that lets a peer take longer steps. The shift changes no physics.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
import numpy.typing as npt
import qutip as qt
from measure import Reals

INTERVALS = 20
"""Both programs save the observable this many times after the start."""

ACCURACY = 0.003
"""The bias and the standard error of an answer, as a share of the observable's span."""

QUTRIT_SHIFT = 1


@dataclass(frozen=True, eq=False)
class Model:
    hamiltonian: qt.Qobj
    observed: list[qt.Qobj]
    start: qt.Qobj
    observable: qt.Qobj
    span: float
    """The range of the values that the observable takes in the run."""
    duration: float
    unobserved: tuple[qt.Qobj, ...] = ()
    counting: bool = False
    drive: qt.Qobj | None = None
    """The part of the Hamiltonian that the clamped sum switches off."""
    period: float | None = None
    efficiency: float = 1
    """Below 1, the unobserved channels start with what the detectors miss of the observed ones."""
    carrier: qt.Qobj | None = None
    """A term of the Hamiltonian that is multiplied by cos(frequency·t)."""
    frequency: float = 0
    """Without a carrier, the observed channels are multiplied by exp(−i·frequency·t)."""
    stand_in: "Model | None" = None
    """A smaller model of the same kind, on which a bias is judged if this one has no exact answer."""

    @property
    def size(self) -> int:
        return int(self.start.shape[0])

    @property
    def cycle(self) -> float | None:
        return None if self.carrier is None else 2 * math.pi / self.frequency

    @property
    def rotates(self) -> bool:
        return self.carrier is None and self.frequency != 0

    def steps_per_save(self, step: float) -> int:
        return round(self.duration / INTERVALS / step)

    def shortened(self, step: float, most: int) -> "Model":
        """The start of the run, with no more than so many steps between two saved times."""
        return self if self.steps_per_save(step) <= most else replace(self, duration=INTERVALS * most * step)

    def wave(self, function: Callable[[Reals], npt.ArrayLike]) -> qt.Coefficient:
        """A function of the phase as a spline, which QuTiP evaluates without calling Python."""
        times = np.linspace(0, self.duration, 8 + math.ceil(20 * self.frequency * self.duration))
        return qt.coefficient(np.asarray(function(self.frequency * times), complex), tlist=times)

    @cached_property
    def whole_hamiltonian(self) -> qt.Qobj | qt.QobjEvo:
        return self.hamiltonian if self.carrier is None else qt.QobjEvo([self.hamiltonian, [self.carrier, self.wave(np.cos)]])

    @property
    def times(self) -> Reals:
        return np.linspace(0, self.duration, INTERVALS + 1)

    @property
    def channels(self) -> list[qt.Qobj]:
        return [*self.observed, *self.unobserved]

    @property
    def tolerance(self) -> float:
        return ACCURACY * self.span

    @property
    def large(self) -> bool:
        """Whether a density matrix is out of reach."""
        return self.size >= 256

    @cached_property
    def exact(self) -> Reals:
        """The observable's mean at the saved times, from the master equation."""
        options = {"atol": 1e-10, "rtol": 1e-8, "nsteps": 100_000}
        equation = qt.liouvillian(self.whole_hamiltonian, self.channels).to("csr")
        result = qt.mesolve(equation, self.start.proj(), self.times, e_ops=[self.observable], options=options)
        return np.asarray(result.expect[0], float)


def qubit() -> Model:
    return Model(2 * qt.sigmax(), [0.5 * qt.sigmaz()], qt.basis(2, 0), qt.sigmaz(), span=2, duration=10)


def qutrit() -> Model:
    levels, drive = qt.Qobj(np.diag([-1.0, 2, 3])) - QUTRIT_SHIFT, qt.Qobj(1 - np.eye(3))
    return Model(levels + drive, [levels], qt.basis(3, 2), qt.fock_dm(3, 0), span=1, duration=10, drive=drive)


def clamped_sum() -> Model:
    return replace(qutrit(), period=0.02)


def kerr_cavity(size: int = 16) -> Model:
    a = qt.destroy(size)
    hamiltonian = 0.25 * a.dag() ** 2 * a**2 - qt.num(size) + 1.5 * (a + a.dag())
    return Model(hamiltonian, [a], qt.basis(size, 0), qt.num(size), span=5, duration=5)


def half_seen(model: Model) -> Model:
    """The model with detectors of the efficiency 1/2."""
    halves = [math.sqrt(0.5) * channel for channel in model.observed]
    return replace(model, observed=halves, unobserved=(*halves, *model.unobserved), efficiency=0.5)


def kerr_matrix() -> Model:
    return half_seen(kerr_cavity(24))


def rotating_l() -> Model:
    return replace(half_seen(kerr_cavity(20)), frequency=20)


def cat() -> Model:
    a = qt.destroy(40)
    loss = (a**2 - 6,)
    return half_seen(Model(0.1 * (a + a.dag()), [math.sqrt(0.05) * a], qt.basis(40, 0), qt.num(40), 6, 4, unobserved=loss))


def transmon_cavity() -> Model:
    b, a = qt.destroy(3) & qt.qeye(20), qt.qeye(3) & qt.destroy(20)
    level, photons = b.dag() * b, a.dag() * a
    hamiltonian = (0.25 - 0.5 * level) * photons + a + a.dag() - 10 * b.dag() ** 2 * b**2 + 0.5 * (b + b.dag())
    lost = (math.sqrt(0.02) * b, math.sqrt(0.02) * level)
    return half_seen(Model(hamiltonian, [a], qt.basis([3, 20], [1, 0]), photons, span=4, duration=5, unobserved=lost))


def lab_frame() -> Model:
    a, turn = qt.destroy(4), 2 * math.pi
    levels = turn * (5 * (qt.num(4) - 0.5) - 0.125 * a.dag() ** 2 * a**2)
    undriven = Model(levels, [0.1 * (qt.num(4) - 0.5)], qt.basis(4, 0), qt.num(4), span=1, duration=100)
    return replace(undriven, carrier=turn * 0.02 * (a + a.dag()), frequency=turn * 5)


def on_site(site: int, qubits: int, operator: qt.Qobj) -> qt.Qobj:
    return qt.tensor([(operator if i == site % qubits else qt.qeye(2)).to("csr") for i in range(qubits)])


def heisenberg(qubits: int = 12) -> Model:
    """The shift is the energy of the Néel state in which it starts."""
    x, y, z = ([on_site(i, qubits, pauli) for i in range(qubits)] for pauli in (qt.sigmax(), qt.sigmay(), qt.sigmaz()))
    hamiltonian = sum(spin[i] * spin[i + 1] for spin in (x, y, z) for i in range(qubits - 1)) + (qubits - 1)
    start = qt.basis([2] * qubits, [(i + 1) % 2 for i in range(qubits)])
    model = Model(hamiltonian, [math.sqrt(0.2) * spin for spin in z], start, z[0], span=2, duration=4)
    return replace(model, stand_in=heisenberg(4)) if model.large else model


def detuned_cavity() -> Model:
    return Model(30 * (qt.num(16) - 3), [qt.destroy(16)], qt.basis(16, 5), qt.num(16), span=5, duration=1)


def oscillator() -> Model:
    x = qt.position(20)
    return Model(2 * math.pi * (qt.num(20) - 3), [math.sqrt(0.2) * x], qt.coherent(20, 1.5), x, span=4, duration=4)


def direct() -> Model:
    """Wiseman and Milburn's feedback is the channel L - iF. Its Hamiltonian, (LF + FL)/2, vanishes here."""
    return Model(qt.qzero(2), [qt.sigmaz() - 0.3j * qt.sigmay()], qt.basis(2, 0), qt.sigmax(), span=2, duration=20)


def transmon() -> Model:
    a, readout = qt.destroy(3), math.sqrt(10) * (qt.Qobj(np.diag([0, 1, 1.3])) - 0.65)
    drive = math.pi * qt.Qobj(np.eye(3, k=1) + np.eye(3, k=-1))
    rates = ((0.65, readout), (0.99 / 50, a), (0.01 / 50, a.dag()), (2 / 30 - 1 / 50, qt.num(3)))
    lost = tuple(math.sqrt(rate) * channel for rate, channel in rates)
    model = Model(drive, [math.sqrt(0.35) * readout], qt.basis(3, 1), qt.fock_dm(3, 0), span=1, duration=4, unobserved=lost)
    return replace(model, efficiency=0.35)


def jaynes_cummings() -> Model:
    a, b = qt.destroy(12) & qt.qeye(2), qt.qeye(12) & qt.destroy(2)
    hamiltonian = 6 * (a.dag() * a + b.dag() * b) + 1.2 * (a * b.dag() + a.dag() * b)
    start, decay = qt.basis([12, 2], [4, 0]), (math.sqrt(0.02) * b,)
    return Model(hamiltonian, [math.sqrt(0.1) * a], start, a.dag() * a, span=4, duration=15, unobserved=decay, counting=True)


def fluorescence() -> Model:
    return Model(2 * qt.sigmax(), [qt.destroy(2)], qt.basis(2, 0), qt.num(2), span=1, duration=10, counting=True)


def counted_qutrit() -> Model:
    levels = qt.Qobj(np.diag([0, 2, 2.5]))
    hamiltonian = levels + qt.Qobj(1 - np.eye(3))
    return Model(hamiltonian, [levels], qt.basis(3, 2), qt.fock_dm(3, 0), span=1, duration=10, counting=True)


def ring(qubits: int) -> Model:
    """The cluster ring with every drive on. It starts in the cluster state, and watches the stabilisers' mean."""

    def on(site: int, operator: qt.Qobj) -> qt.Qobj:
        return on_site(site, qubits, operator)

    sites = range(qubits)
    stabilisers = [on(i, qt.sigmaz()) * on(i + 1, qt.sigmax()) * on(i + 2, qt.sigmaz()) for i in sites]
    start = qt.basis([2] * qubits, [0] * qubits)
    for stabiliser in stabilisers:
        start = (start + stabiliser * start).unit()
    halves = [math.sqrt(0.5) * stabiliser for stabiliser in stabilisers]
    lost = (*halves, *(0.1 * on(i, qt.destroy(2)) for i in sites))
    drives = sum(on(i, qt.sigmaz()) for i in sites)
    model = Model(drives, halves, start, sum(stabilisers) / qubits, span=2, duration=4, unobserved=lost, efficiency=0.5)
    return replace(model, stand_in=ring(4)) if model.large else model


def answers() -> dict[str, Callable[[], Model]]:
    """The models whose master equation is the exact answer, by the names of their specs."""
    homodyne = (qubit, qutrit, kerr_cavity, detuned_cavity, oscillator, direct, transmon)
    return {build.__name__.replace("_", "-"): build for build in (*homodyne, jaynes_cummings, fluorescence, counted_qutrit)}


def demanding() -> dict[str, Callable[[], Model]]:
    """The models with large density matrices, many sites or a fast carrier, by the names of their specs."""
    builds = (kerr_matrix, transmon_cavity, rotating_l, cat, heisenberg, lab_frame)
    return {build.__name__.replace("_", "-"): build for build in builds}


def rings() -> dict[str, Callable[[], Model]]:
    return {f"ring-{qubits}": partial(ring, qubits) for qubits in (8, 12, 16)}
