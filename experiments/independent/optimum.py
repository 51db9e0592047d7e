"""Find the best that any controller can do in network.toml, by dynamic programming with none of qcool.

The state is the point (x, z) of the Bloch disc, with z = 1 for the excited state. The value of a state is the greatest
integral of the fidelity that is left, and is worked out on a grid, backwards from the end.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import map_coordinates

Real = NDArray[np.float64]

STRENGTH, EFFICIENCY, DECAY, RABI = 0.5, 0.5, 0.3, 4.0
PERIOD, PERIODS = 0.05, 120
CLAIMED = 0.658


def drift(x: Real, z: Real, f: float, time: float) -> tuple[Real, Real]:
    """Turn, decay and lose the light that the detector misses, in parts that are short enough to be taken in turn."""
    parts = 8
    h = time / parts
    c, s = np.cos(RABI * f * h / 2), np.sin(RABI * f * h / 2)
    for _ in range(parts):
        x, z = c * x + s * z, c * z - s * x
        x, z = x * np.exp(-(DECAY / 2 + 2 * STRENGTH * (1 - EFFICIENCY)) * h), (z + 1) * np.exp(-DECAY * h) - 1
        x, z = c * x + s * z, c * z - s * x
    return x, z


def branches(x: Real, z: Real, f: float) -> tuple[Real, Real, Real]:
    """Return the chances of a period's records and the states that they leave, with the measurement at its middle."""
    x, z = drift(x, z, f, PERIOD / 2)
    nodes, weights = np.polynomial.hermite_e.hermegauss(5)
    # Half the logarithm of the likelihood ratio is normal, with the mean ±variance.
    variance = 4 * EFFICIENCY * STRENGTH * PERIOD
    evidence = np.concatenate([side * variance + np.sqrt(variance) * nodes for side in (1, -1)])[:, None]
    chances = np.concatenate([np.outer(weights / weights.sum(), (1 + side * z) / 2) for side in (1, -1)])
    trace = np.cosh(evidence) + z * np.sinh(evidence)
    return chances, *drift(x / trace, (np.sinh(evidence) + z * np.cosh(evidence)) / trace, f, PERIOD / 2)


def optimum(points: int, drives: Real) -> float:
    """Return the greatest average fidelity from the ground state, on a grid with so many points to a side."""
    x, z = (a.ravel() for a in np.meshgrid(np.linspace(-1, 1, points), np.linspace(-1, 1, points), indexing="ij"))
    radius = np.maximum(np.hypot(x, z), 1)
    x, z = x / radius, z / radius
    moves = [branches(x, z, f) for f in drives]
    value = np.zeros(points**2)
    # A program first decides at the end of the first period, which the qubit spends in its ground state.
    for _ in range(PERIODS - 1):
        grid, options = value.reshape(points, points), []
        for chances, x_after, z_after in moves:
            later = map_coordinates(grid, (np.stack([x_after, z_after]) + 1) * (points - 1) / 2, mode="nearest")
            options.append(np.sum(chances * (later + PERIOD * (2 + z + z_after) / 4), axis=0))
        value = np.max(options, axis=0)
    return float(value.reshape(points, points)[points // 2, 0]) / (PERIOD * PERIODS)


if __name__ == "__main__":
    for points, drives in (31, 5), (61, 9):
        best = optimum(points, np.linspace(-1, 1, drives))
        print(f"{points} points to a side and {drives} drives: {best:.5f}")
    if abs(best - CLAIMED) > 0.0005:
        raise SystemExit(f"the optimum is not {CLAIMED}")
