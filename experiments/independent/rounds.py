"""Work out what the four experiments in rounds claim, with NumPy and SciPy and none of qcool. It takes minutes."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import expm

Real = NDArray[np.float64]
Complex = NDArray[np.complex128]


def active_reset(latency: float, false_one: float, false_zero: float, rule: str) -> float:
    """Return the ground state's last weight, summed over all 32 lists of reports."""
    rates = np.array([[-0.16, 0.84], [0.16, -0.84]]) / 20
    likelihoods = np.array([[1 - false_one, false_zero], [false_one, 1 - false_zero]])
    branches = [np.array([0.5, 0.5])]
    for _ in range(5):
        after = []
        for branch in branches:
            for report in (0, 1):
                weights = expm(rates * latency) @ (likelihoods[report] * (expm(rates * (1 - latency)) @ branch))
                flips = {"wait": False, "obey": report == 1, "weigh": weights[1] > weights[0]}[rule]
                after.append(weights[::-1] if flips else weights)
        branches = after
    return float(np.sum(branches, axis=0)[0])


def decay(channels: list[Real], time: float) -> Real:
    """Return the map of real Lindblad operators, for a density matrix that is flattened by rows."""
    one = np.eye(len(channels[0]))
    generator = sum(np.kron(v, v) - (np.kron(v.T @ v, one) + np.kron(one, v.T @ v)) / 2 for v in channels)
    return np.asarray(expm(generator * time))


def photon_number(misread: float, believed: float, steered: bool, shots: int = 8000) -> Real:
    """Return each shot's last weight of three photons. All matrices are real."""
    random = np.random.default_rng(1)
    n = np.arange(14.0)
    a = np.diag(np.sqrt(n[1:]), 1)
    loss = decay([np.sqrt(1.05 / 65) * a, np.sqrt(0.05 / 65) * a.T], 0.1)
    half = (np.pi / 4 * (n - 3) + np.pi / 2) / 2
    masks = np.array([np.outer(k, k) for k in (np.cos(half), np.sin(half))])
    well, push = np.diag(-np.exp(-((n - 3) ** 2) / 2)), a.T - a
    levels, basis = np.linalg.eigh(1j * push)
    ket = np.cumprod(np.append(1, np.sqrt(3 / n[1:])))
    rho = np.tile(np.outer(ket, ket) / (ket @ ket), (2, shots, 1, 1))  # the cavity's, and the filter's
    for _ in range(200):
        rho = (rho.reshape(-1, len(loss)) @ loss.T).reshape(rho.shape)
        one = np.einsum("sii,i->s", rho[0], (1 - misread) * np.sin(half) ** 2 + misread * np.cos(half) ** 2)
        report = (random.random(shots) < one).astype(int)
        for i, error in enumerate((misread, believed)):
            rho[i] *= (1 - error) * masks[report] + error * masks[1 - report]
        rho /= np.einsum("ksii->ks", rho)[..., None, None]
        slope = np.einsum("sij,ji->s", rho[1], well @ push - push @ well)
        amplitude = steered * np.clip(0.04 * (rho[1, :, 3, 3] < 0.2) - 0.3 * slope, -0.1, 0.1)
        u = ((basis * np.exp(-1j * amplitude[:, None, None] * levels)) @ basis.conj().T).real.copy()
        rho = u @ rho @ u.transpose(0, 2, 1)
    return rho[0, :, 3, 3]


def grid_state(corrected: bool, cutoff: int = 50) -> Real:
    """Return the logical Z after each round. The ancilla is traced out, which leaves two Kraus operators a round."""
    width, spacing = 0.4, 2 * np.sqrt(np.pi)
    a = np.diag(np.sqrt(np.arange(1.0, cutoff)), 1)
    x, p = (a + a.T) / np.sqrt(2), 1j * (a.T - a) / np.sqrt(2)
    pauli_x, pauli_y = np.array([[0, 1], [1, 0]]), np.array([[0, -1j], [1j, 0]])

    def kraus(along: Complex, across: Complex) -> Complex:
        trim = expm(-1j * spacing * np.sinh(width**2) / 4 * np.kron(pauli_y, across))
        gate = trim @ expm(-1j * spacing * np.cosh(width**2) / 2 * np.kron(pauli_x, along)) @ trim
        return np.asarray(gate[:, :cutoff].reshape(2, cutoff, cutoff))

    rounds = [kraus(x, p), kraus(p, -x)]
    peak = expm(-np.log(width) / 2 * (a @ a - a.T @ a.T))[:, 0]
    ket = sum(np.exp(-((width * k * spacing) ** 2) / 2) * expm(-1j * k * spacing * p) for k in (-1, 0, 1)) @ peak
    rho = np.outer(ket, ket.conj()) / np.vdot(ket, ket)
    logical = expm(0.5j * spacing * x).real
    kept = np.exp(-1 / 200)
    losses = [np.diag(kept ** (np.arange(cutoff) / 2))]  # of no photon, one, two and so on
    for lost in range(1, 12):
        losses.append(losses[-1] @ a * np.sqrt((1 - kept) / lost))
    values = []
    for i in range(201):
        values.append(np.trace(logical @ rho).real)
        rho = sum(k @ rho @ k.T for k in losses)
        if corrected:
            rho = sum(k @ rho @ k.conj().T for k in rounds[i % 2])
    return np.array(values)


def ramsey_tracking(nudge: float, adaptive: bool, shots: int = 40000) -> Real:
    """Return each run's mean error from shot 600 on. The qubit is replaced by its fringe."""
    random = np.random.default_rng(1)
    parts = 4
    kept, contrast = np.exp(-1 / 1000 / parts), 0.9 * np.exp(-1 / 5)
    detuning, estimate, total = 1.5 * random.standard_normal(shots), np.zeros(shots), np.zeros(shots)
    for shot in range(1, 801):
        phase = np.zeros(shots)
        for _ in range(parts):
            later = kept * detuning + 1.5 * np.sqrt(1 - kept**2) * random.standard_normal(shots)
            phase, detuning = phase + (detuning + later) / 2 / parts, later
        bit = np.where(2 * random.random(shots) < 1 + contrast * np.sin(phase - adaptive * estimate), 1, -1)
        estimate = estimate + nudge * (bit - (not adaptive) * contrast * np.sin(estimate))
        total += (shot >= 600) * (2 - 2 * np.cos(estimate - detuning))
    return total / 201


def show(label: str, values: Real) -> None:
    """Print a mean with its standard error."""
    print(f"{label}: {values.mean():.4f} ± {values.std() / np.sqrt(len(values)):.4f}", flush=True)


if __name__ == "__main__":
    print("active-reset wait:", active_reset(0.25, 0.03, 0.06, "wait"))
    print("active-reset reset:", [active_reset(latency, 0.03, 0.06, "obey") for latency in (0, 0.25, 0.75)])
    print("active-reset noisy, weighed:", [active_reset(0.25, 0.2, 0.2, rule) for rule in ("obey", "weigh")])
    print("grid-state free, every 100 rounds:", grid_state(corrected=False)[::100])
    print("grid-state corrected:", grid_state(corrected=True)[::100])
    for size in (0.03, 0.07, 0.2):
        show(f"ramsey-tracking adaptive, {size}", ramsey_tracking(size, adaptive=True))
    show("ramsey-tracking fixed", ramsey_tracking(0.07, adaptive=False))
    show("photon-number free", photon_number(0.13, 0.13, steered=False))
    show("photon-number held", photon_number(0.13, 0.13, steered=True))
    show("photon-number trusting", photon_number(0.13, 0, steered=True))
    show("photon-number flawless", photon_number(0, 0, steered=True))
