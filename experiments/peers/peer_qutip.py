"""Runs a model on one of QuTiP's trajectory solvers."""

import math
import time
from collections.abc import Iterator
from typing import TypeAlias

import bias
import numpy as np
import qutip as qt
from choices import Choice
from measure import Reals
from models import INTERVALS, QUTRIT_SHIFT, Model

NAME = "QuTiP"

BREAKDOWNS: tuple[type[Exception], ...] = (ArithmeticError, RuntimeError, ValueError, qt.IntegratorException)

Solver: TypeAlias = qt.MCSolver | qt.SSESolver | qt.SMESolver


def methods(model: Model) -> list[list[Choice]]:
    """Each method in each data format, with a likely winner first, since its time bounds the search of the others."""
    if model.counting:
        pairs = [("mcsolve", method) for method in ("diag", "vern7", "tsit5", "vern9", "adams", "dop853", "lsoda", "bdf")]
    elif model.large:
        # With m channels a step of rouchon or platen takes of the order of m² products, and one of explicit1.5 m³,
        # so those are tried only as far as time and memory allow.
        largest = {"euler": math.inf, "rouchon": 4096, "platen": 4096, "explicit1.5": 256}
        pairs = [("ssesolve", method) for method in largest if model.size <= largest[method]]
    else:
        both = ("platen", "rouchon", "explicit1.5", "euler")
        matrices = ("taylor1.5", "milstein", "pred_corr", "taylor1.5_imp", "milstein_imp")
        pairs = [(solver, method) for method in both for solver in ("smesolve", "ssesolve")] + [("smesolve", m) for m in matrices]
    formats = ("csr", "dia") if model.size > 24 else ("csr", "dia", "dense")
    return [[Choice(solver, method, data, 0) for data in formats] for solver, method in pairs]


def variants(choice: Choice) -> list[Choice]:
    """QuTiP has no other settings that leave the bias as it is."""
    return [choice]


def build(model: Model, choice: Choice, *, driven: bool = True, keep: bool = False, stepped: bool = False) -> Solver:
    """Makes the solver. Those for vectors sample the unobserved channels too, which leaves the mean as it is.

    One that is stepped from Python leaves it to its caller to normalise the state, which is quicker.
    """
    hamiltonian = (model.whole_hamiltonian if driven else model.hamiltonian - model.drive).to(choice.data)
    channels, seen = [channel.to(choice.data) for channel in model.channels], len(model.observed)
    if model.rotates:
        channels[:seen] = [qt.QobjEvo([channel, model.wave(lambda phase: np.exp(-1j * phase))]) for channel in channels[:seen]]
    options = {"method": choice.method, "progress_bar": "", "keep_runs_results": keep}
    if choice.solver == "mcsolve":
        tolerances = {} if choice.method == "diag" else {"rtol": choice.step, "atol": choice.step / 100, "nsteps": 100_000}
        return qt.MCSolver(hamiltonian, channels, options=options | tolerances | {"norm_tol": max(choice.step, 1e-4)})
    if choice.solver == "ssesolve":
        return qt.SSESolver(hamiltonian, channels, False, options=options | {"dt": choice.step, "normalize_output": not stepped})
    return qt.SMESolver(hamiltonian, channels[:seen], False, c_ops=channels[seen:], options=options | {"dt": choice.step})


def values(model: Model, choice: Choice, trajectories: int) -> Reals:
    """The observable by trajectory and saved time. Every choice gets the same seeds."""
    result = build(model, choice, keep=True).run(model.start, model.times, trajectories, e_ops=[model.observable], seeds=1)
    return np.asarray(np.real(result.runs_expect[0]), float)


def errors(model: Model, choice: Choice) -> Iterator[Reals]:
    """Yields the differences from the exact answer for ever more trajectories, with most of their noise taken out."""
    if model.counting:
        tight = Choice("mcsolve", "diag", "dense", 1e-4)
        for trajectories in (16, 200):
            yield values(model, choice, trajectories) - values(model, tight, trajectories)
        return
    variate, solver = bias.variate_for(model, choice), build(model, choice, stepped=True)
    found = np.zeros((0, INTERVALS + 1))
    for batch in (4, 4, 8, 16, 32, 64):
        states, noise = [], []
        for seed in range(len(found), len(found) + batch):
            solver.start(model.start, 0, seed=seed)
            states.append((model.start.proj() if choice.matrices else model.start).full())
            for n in range(1, INTERVALS * variate.looks + 1):
                state, increment = solver.step(n * variate.gap, copy=False, wiener_increment=True)
                states.append(state.full())
                noise.append(increment)
        by_trajectory = np.reshape(states, (batch, -1, *states[0].shape))
        found = np.vstack([found, variate.errors(by_trajectory, np.reshape(noise, (batch, INTERVALS * variate.looks, -1)))])
        yield found


class Timer:
    """Gives the CPU seconds of one trajectory, without the import of QuTiP and the making of the solver."""

    def __init__(self, model: Model, choice: Choice, steps: int) -> None:
        whole = model
        if not (choice.adaptive or model.large or model.period):
            model = model.shortened(choice.step, steps)
        self.model, self.choice, self.scale = model, choice, whole.duration / model.duration
        self.solver = build(model, choice, stepped=model.large or model.period is not None)
        self.observable = model.observable.to(choice.data)
        self.undriven = build(model, choice, driven=False, stepped=True) if model.period else self.solver

    def __call__(self, seconds: float) -> float:
        """Runs more and more trajectories, until one call takes about that long."""
        if self.model.large:
            return self.stretch(seconds)
        count = 1
        while True:
            began = time.process_time()
            self.run(count)
            spent = time.process_time() - began
            if spent >= seconds / 2:
                return self.scale * spent / count
            count = max(2 * count, int(count * seconds / max(spent, 1e-4)))

    def run(self, count: int) -> None:
        if self.model.period:
            self.clamped_sum(count)
        else:
            self.solver.run(self.model.start, self.model.times, count, e_ops=[self.observable], seeds=1)

    def stretch(self, seconds: float) -> float:
        """Extrapolates from the first steps of one trajectory, since a large model's take minutes."""
        self.solver.start(self.model.start, 0, seed=1)
        total, steps, began = round(self.model.duration / self.choice.step), 0, time.process_time()
        while steps == 0 or (steps < total and time.process_time() - began < seconds):
            steps += 1
            self.solver.step(steps * self.choice.step, copy=False)
        return (time.process_time() - began) * total / steps

    def clamped_sum(self, count: int) -> Reals:
        """The controller of specs/clamped-sum.toml; returns the fidelity by trajectory and saved time.

        It changes between two solvers, so that no step has to call a Python coefficient.
        """
        model, period = self.model, self.model.period
        assert period is not None
        signal_operator = 2 * (model.observed[0] + QUTRIT_SHIFT)
        levels, periods = signal_operator.diag().real, round(model.duration / period)
        fidelity, seeds = np.zeros((count, INTERVALS + 1)), np.random.SeedSequence(1)
        for trajectory in fidelity:
            solver, evidence, before = self.undriven, 0.0, qt.expect(signal_operator, model.start)
            solver.start(model.start, 0, seed=seeds.spawn(1)[0])
            for n in range(1, periods + 1):
                state, noise = solver.step(n * period, copy=False, wiener_increment=True)
                entries = state.data.as_ndarray()
                weights = np.abs(entries[:, 0]) ** 2 if state.isket else entries.diagonal().real
                total = weights.sum()
                signal = float(levels @ weights / total)
                increment, before = (before + signal) / 2 * period + float(noise[0]), signal
                evidence = min(max(evidence + 6 * (increment - period), -8), 4)
                if n * INTERVALS % periods == 0:
                    trajectory[n * INTERVALS // periods] = weights[0] / total
                wanted = self.solver if evidence > 0 else self.undriven
                if wanted is not solver:
                    solver = wanted
                    solver.start(state / (total**0.5 if state.isket else total), n * period, seed=seeds.spawn(1)[0])
        return fidelity


def timer(model: Model, choice: Choice, steps: int = 250) -> Timer:
    """It extrapolates from a run with at most so many steps between two saved times."""
    return Timer(model, choice, steps)
