"""Measures the bias of a peer's solver from few trajectories, by taking most of the noise out of each."""

from functools import lru_cache

import numpy as np
import numpy.typing as npt
import qutip as qt
import scipy.sparse.linalg
from choices import Choice
from measure import Reals
from models import INTERVALS, Model

States = npt.NDArray[np.complex128]


def evolved_observables(model: Model, gap: float, count: int) -> list[States]:
    """The observable after 0, 1, ... count gaps of the adjoint master equation. A gap holds whole cycles of a carrier."""
    first = model.observable.full().ravel("F")
    equation = qt.liouvillian(model.whole_hamiltonian, model.channels)
    if model.cycle:
        back, columns = qt.propagator(equation, gap, options={"nsteps": 100_000}).dag().full(), [first]
        for _ in range(count):
            columns.append(back @ columns[-1])
    else:
        adjoint = equation.dag().to("csr").data_as("csr_matrix")
        columns = scipy.sparse.linalg.expm_multiply(adjoint, first, start=0, stop=count * gap, num=count + 1)
    return [column.reshape(model.size, model.size, order="F") for column in columns]


class Variate:
    """The part of a trajectory's observable that its noise explains. Its mean is zero, whatever the solver's error.

    Let A(s) be the observable after a time s of the adjoint master equation. Then Tr[A(T - t)ρ(t)] is a martingale that
    ends at the observable's value at T, and the variate is the sum of its increments to second order in dW, or to
    first order if a channel rotates.
    """

    def __init__(self, model: Model, matrices: bool, looks: int) -> None:
        self.model, self.looks, self.gap = model, looks, model.duration / INTERVALS / looks
        size, evolved = model.size, evolved_observables(model, self.gap, INTERVALS * looks)
        channels = model.observed if matrices else model.channels
        if model.rotates:
            channels = [*channels, 1j * channels[0]]
        jumps = np.array([channel.full() for channel in channels])
        adjoints = jumps.conj().transpose(0, 2, 1)
        plain = np.array([*evolved, np.eye(size)])[:, None]
        once = plain @ jumps + adjoints @ plain
        twice = once @ jumps + adjoints @ once
        # A Hermitian matrix is held as real numbers, so that Tr[Aρ] is a dot product.
        operators = np.concatenate([plain, once, twice], axis=1).reshape(len(plain), -1, size * size).view(float)
        self.evolved, self.identity = operators[:-1], operators[-1]

    def errors(self, states: States, noise: Reals) -> Reals:
        """The differences from the exact answer, less the variate. Both arguments go by trajectory and look."""
        if states.shape[-1] == 1:
            states = states * states.conj().swapaxes(-1, -2)
        if self.model.rotates:
            # The noise of the rotating channel falls on its two quadratures in turn.
            phases = -self.model.frequency * self.gap * (np.arange(noise.shape[1]) + 0.5)
            turned = noise[..., :1] * np.stack([np.cos(phases), np.sin(phases)], axis=-1)
            noise = np.concatenate([turned[..., :1], noise[..., 1:], turned[..., 1:]], axis=-1)
        return self.quietened(states.reshape(*states.shape[:2], -1).view(float), noise) - self.model.exact

    def quietened(self, rho: Reals, noise: Reals) -> Reals:
        """The observable less the variate, by trajectory and saved time. Both arguments go by trajectory and look."""
        rho = rho / (rho @ self.identity[0])[..., None]
        result: Reals = rho[:, :: self.looks] @ self.evolved[0, 0]
        channels = noise.shape[-1]
        for look in range(self.looks):
            # The axes are the trajectory, the interval that holds the look, the intervals from that to T, and the channel.
            states, dw = rho[:, look : -1 : self.looks], noise[:, look :: self.looks, None]
            means = np.tensordot(states, self.evolved[self.looks - look :: self.looks], (2, 2))
            a, a1, a2 = np.split(means, [1, 1 + channels], axis=-1)
            _, x1, x2 = np.split((states @ self.identity.T)[:, :, None], [1, 1 + channels], axis=-1)
            first = a1 - x1 * a
            second = (a2 - x1 * a1 - (x2 - x1**2) * a - x1 * first) / 2
            increments = (first * dw if self.model.rotates else first * dw + second * (dw**2 - self.gap)).sum(axis=-1)
            for interval in range(INTERVALS):
                result[:, interval + 1 :] -= increments[:, interval, : INTERVALS - interval]
        return result


@lru_cache(maxsize=16)
def variate_of(model: Model, matrices: bool, looks: int) -> Variate:
    return Variate(model, matrices, looks)


def variate_for(model: Model, choice: Choice) -> Variate:
    """It looks at the states as often between two saved times as the step, the carrier and the memory allow."""
    most = 16 if model.size <= 24 else 5
    parts = model.steps_per_save(model.cycle or choice.step)
    return variate_of(model, choice.matrices, max(n for n in range(1, most + 1) if parts % n == 0))
