"""Print the least steady costs that lqg_test.go expects, from SciPy's Riccati solvers.

It shares no method with qcool: every waiting value is a state, the cost within a period is integrated by
quadrature, and the cost follows from the two Riccati solutions with no closed loop.
"""

import numpy as np
from scipy.integrate import quad_vec
from scipy.linalg import expm, solve_continuous_are, solve_discrete_are

Array = np.ndarray
System = tuple[Array, Array, Array]


def system(g: Array, watched: list[tuple[Array, float]], lost: list[Array]) -> System:
    """Return the symplectic form, and the drift and the noise of (quadratures, records)."""
    n, size = len(g), len(g) + len(watched)
    omega = np.kron(np.eye(n // 2), [[0, 1], [-1, 0]])
    squares = sum(np.outer(c.conj(), c) for c in lost + [c for c, _ in watched])
    drift, noise = np.zeros((size, size)), np.eye(size)
    drift[:n, :n], noise[:n, :n] = omega @ (g + squares.imag), omega @ squares.real @ omega.T
    for k, (c, eta) in enumerate(watched, n):
        drift[k, :n] = 2 * np.sqrt(eta) * c.real
        noise[k, :n] = noise[:n, k] = -np.sqrt(eta) * omega @ c.imag
    return omega, drift, noise


def continuous(model: System, drives: Array, effort: float) -> tuple[float, float]:
    """Return the cost of the total occupation with no period and no delay, and the conditional occupation."""
    omega, drift, noise = model
    n = len(omega)
    a, b, c, s = drift[:n, :n], omega @ drives, drift[n:, :n], noise[:n, n:]
    v = solve_continuous_are(a.T, c.T, noise[:n, :n], np.eye(len(c)), s=s)
    p = solve_continuous_are(a, b, np.eye(n) / 2, effort * np.eye(b.shape[1]))
    gain, floor = v @ c.T + s, np.trace(v) / 2 - n / 4
    return floor + np.trace(p @ gain @ gain.T), floor


def sampled(model: System, drives: Array, effort: float, period: float, delays: list[float]) -> float:
    """Return the same cost for a period, and a delay of each drive."""
    omega, drift, noise = model
    n, a, b = len(omega), drift[: len(omega), : len(omega)], omega @ drives
    values = [(j, i) for j, delay in enumerate(delays) for i in range(1, int(delay / period) + 2)]
    states = n + len(values)
    values += [(j, 0) for j in range(len(delays))]

    def integral(f, low: float, high: float) -> Array:
        return quad_vec(f, low, high, epsrel=1e-12, points=[d % period for d in delays])[0]

    def response(t: float) -> Array:
        columns = [expm(a * t)]
        for j, i in values:
            on, off = np.clip([delays[j] - i * period, delays[j] - (i - 1) * period], 0, t)
            held = expm(np.block([[a, b[:, [j]]], [np.zeros((1, n + 1))]]) * (off - on))[:n, n:]
            columns.append(expm(a * (t - off)) @ held)
        return np.hstack(columns)

    step = np.zeros((states, n + len(values)))
    step[:n] = response(period)
    for row, (j, i) in enumerate(values[: states - n], n):
        step[row, n + values.index((j, i - 1))] = 1
    weight = integral(lambda t: response(t).T @ response(t) / 2, 0, period)
    weight[states:, states:] += effort * period * np.eye(len(delays))
    within = integral(lambda t: (period - t) * np.trace(expm(a * t) @ noise[:n, :n] @ expm(a * t).T) / 2, 0, period)
    phi, q = expm(drift * period), integral(lambda t: expm(drift * t) @ noise @ expm(drift * t).T, 0, period)
    error = solve_discrete_are(phi[:n, :n].T, phi[n:, :n].T, q[:n, :n], q[n:, n:], s=q[:n, n:])
    f, g, cross = step[:, :states], step[:, states:], weight[:states, states:]
    p = solve_discrete_are(f, g, weight[:states, :states], weight[states:, states:], s=cross)
    curvature = weight[states:, states:] + g.T @ p @ g
    gain = np.linalg.solve(curvature, g.T @ p @ f + cross.T)[:, :n]
    return (np.trace(p[:n, :n] @ q[:n, :n]) + np.trace(gain.T @ curvature @ gain @ error) + within) / period - n / 4


w, k = 2 * np.pi * 0.104, 2 * np.pi * 0.0193
particle = system(w * np.eye(2), [(np.sqrt(2 * k) * np.array([1, 0j]), 0.34)], [])
push = np.array([[1.0], [0]])
for price in 0.1, 10:
    print("particle", price, continuous(particle, push, price))
for times in (0.1, 0.3), (0.1, 0), (0.5, 0), (0.5, 0.2), (1, 2.75), (3, 1):
    print("particle", times, sampled(particle, push, 1, times[0], [times[1]]))
amplifier = system(np.array([[0, 1], [1, 0]]), [(np.array([1, 1j]) / np.sqrt(2), 1)], [])
print("amplifier", sampled(amplifier, np.array([[0], [1.0]]), 1, 0.1, [0.3]))
stretched = system(np.array([[0, 1], [1, 0]]), [(np.array([1, 0j]), 1)], [])
print("stretched", sampled(stretched, np.array([[0], [1.0]]), 1, 0.1, [0.3]))
hilltop = system(w * np.diag([-1, 1]), [(np.sqrt(2 * k) * np.array([1, 0j]), 0.34)], [])
print("hilltop", sampled(hilltop, push, 1, 0.1, [0.3]))

a1, a2 = np.array([1, 1j, 0, 0]) / np.sqrt(2), np.array([0, 0, 1, 1j]) / np.sqrt(2)
h = np.diag([1, 1, 1.4, 1.4])
h[0, 2] = h[2, 0] = 0.2
detectors = [(np.sqrt(0.4) * a2, 0.8), (np.sqrt(0.2) * np.array([1, 0j, 0, 0]), 0.5)]
pair, pushes = system(h, detectors, [np.sqrt(0.2) * a1, np.sqrt(0.15) * a1.conj()]), np.eye(4)[:, [0, 3]]
print("pair", continuous(pair, pushes, 0.5))
for lags in [0.25, 0.25], [0.1, 1.35], [0.8, 0]:
    print("pair", lags, sampled(pair, pushes, 0.5, 0.4, lags))
