"""Runs a model on one of dynamiqs's trajectory solvers, on one core."""

import itertools
import math
import os
import time
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

# XLA reads these when it loads.
os.environ.update(JAX_PLATFORMS="cpu", NPROC="1", PJRT_NPROC="1", XLA_FLAGS="--xla_cpu_multi_thread_eigen=false")

import bias
import dynamiqs as dq
import jax
import jax.numpy as jnp
import numpy as np
import qutip as qt
from choices import Choice
from measure import Reals
from models import INTERVALS, Model

jax.config.update("jax_cpu_enable_async_dispatch", False)

NAME = "dynamiqs"

BREAKDOWNS: tuple[type[Exception], ...] = (ArithmeticError, RuntimeError, NotImplementedError)


def methods(model: Model) -> list[list[Choice]]:
    """Each method in each layout, with a likely winner first, since its time bounds the search of the others."""
    if model.large:
        return []  # dssesolve makes every channel dense, in whichever layout it comes.
    if model.counting:
        pairs = [("jssesolve", "event"), ("jssesolve", "euler")]
    else:
        vectors = [("dssesolve", method) for method in ("rouchon", "euler", "normalised rouchon")]
        matrices = [("dsmesolve", method) for method in ("euler", "normalised rouchon")]
        pairs = matrices + vectors if model.unobserved else vectors + matrices
    if model.cycle:
        pairs = [pair for pair in pairs if pair[1] == "normalised rouchon"]  # The others are far from unitary at its frequency.
    # The solvers add up the time step by step, which single precision cannot do for a carrier.
    precision = "double" if model.cycle else "single"

    def choice(solver: str, method: str, layout: str) -> Choice:
        numbers = model.size**2 if solver == "dsmesolve" else model.size
        return Choice(solver, method, layout, 0, precision, min(max(2 ** round(math.log2(2**13 / numbers)), 4), 512))

    return [[choice(solver, method, layout) for layout in ("dense", "dia")] for solver, method in pairs]


def variants(choice: Choice) -> list[Choice]:
    """The settings that make the bias no worse."""
    batches = (choice.batch, max(1, choice.batch // 4), choice.batch * 4)
    return list(dict.fromkeys([*(replace(choice, batch=batch) for batch in batches), replace(choice, precision="double")]))


def operator(matrix: qt.Qobj, layout: str) -> Any:
    return dq.asqarray(matrix.full(), layout=dq.dia if layout == "dia" else dq.dense)


def method_of(choice: Choice) -> Any:
    if choice.method == "event":
        return dq.method.Event(noclick_method=dq.method.Tsit5(rtol=1e-3, atol=1e-4), dtmax=choice.step)
    if choice.method == "euler":
        return (dq.method.EulerJump if choice.solver == "jssesolve" else dq.method.EulerMaruyama)(choice.step)
    return dq.method.Rouchon1(choice.step, normalize=choice.method == "normalised rouchon")


def detectors(model: Model, choice: Choice) -> tuple[list[qt.Qobj], list[float]]:
    """The channels, and their efficiencies for a density matrix, where a detector and its loss are one channel."""
    if not choice.matrices:
        return model.channels, [1] * len(model.channels)
    whole = [channel / math.sqrt(model.efficiency) for channel in model.observed]
    lost = model.unobserved[len(whole) if model.efficiency < 1 else 0 :]
    # Version 0.3.5's Rouchon step weighs a channel of the efficiency 0 by dt² in place of dt.
    unseen = 0 if choice.method == "euler" else 1e-12
    return [*whole, *lost], [model.efficiency] * len(whole) + [unseen] * len(lost)


def cuts(steps: int) -> int:
    """The fewest parts for so many steps. Version 0.3.5 takes 1,000 too many if their number rounds up to thousands."""
    return next(parts for parts in itertools.count(1) if steps % parts == 0 and steps // parts % 1000 < 500)


def keys(seed: int, batch: int) -> Any:
    return jax.random.split(jax.random.key(seed), batch)


def build(model: Model, choice: Choice, saves: int, *, states: bool) -> Callable[[Any], Any]:
    """The solver as a function of the trajectories' keys. Its first call compiles it."""
    dq.set_precision(choice.precision)
    channels, efficiencies = detectors(model, choice)
    hamiltonian, jumps = operator(model.hamiltonian, choice.data), [operator(channel, choice.data) for channel in channels]
    if model.carrier is not None:
        hamiltonian += dq.modulated(lambda t: jnp.cos(model.frequency * t), operator(model.carrier, choice.data))
    if model.rotates:
        jumps[0] = dq.modulated(lambda t: jnp.exp(-1j * model.frequency * t), jumps[0])
    arguments = [hamiltonian, jumps, *([efficiencies] if choice.matrices else []), dq.asqarray(model.start.full())]
    arguments.append(np.linspace(0, model.duration, saves + 1))
    options = dq.Options(save_states=states, nmaxclick=64) if model.counting else dq.Options(save_states=states)
    observables = [operator(model.observable, choice.data)]
    return partial(getattr(dq, choice.solver), *arguments, exp_ops=observables, method=method_of(choice), options=options)


def sampler(model: Model, choice: Choice) -> Callable[[int], Reals]:
    """Gives, for a seed, a batch's observable by trajectory and saved time."""
    parts = 1 if choice.adaptive else cuts(model.steps_per_save(choice.step))
    solve = build(model, choice, INTERVALS * parts, states=False)

    def sample(seed: int) -> Reals:
        dq.set_precision(choice.precision)
        return np.asarray(solve(keys(seed, choice.batch)).expects).real[:, 0, ::parts].astype(float)

    return sample


def values(model: Model, choice: Choice, trajectories: int) -> Reals:
    """The observable by trajectory and saved time, for at least so many."""
    sample = sampler(model, replace(choice, batch=min(choice.batch, trajectories)))
    return np.vstack([sample(seed) for seed in range(math.ceil(trajectories / choice.batch))])


@lru_cache(maxsize=64)
def unit_noise(channels: int, saves: int, steps: int, precision: str, seed: int, batch: int) -> Reals:
    """The Wiener increments that any model draws from these keys, for dt = 1: the records of one that does nothing."""
    dq.set_precision(precision)
    nothing, times = dq.asqarray(np.zeros((2, 2), complex)), tuple(float(n * steps) for n in range(saves + 1))
    start, method = dq.asqarray(np.eye(2, 1, dtype=complex)), dq.method.EulerMaruyama(1.0)
    result = dq.dssesolve(nothing, [nothing] * channels, start, times, keys(seed, batch), method=method)
    return np.asarray(result.measurements, float).swapaxes(1, 2) * steps


def errors(model: Model, choice: Choice) -> Iterator[Reals]:
    """Yields the differences from the exact answer for ever more trajectories, less a control variate for a current."""
    found = np.zeros((0, INTERVALS + 1))
    if model.counting:
        sample = sampler(model, choice)
        for seed in range(2**16 // choice.batch):
            found = np.vstack([found, sample(seed) - model.exact])
            yield found
        return
    variate, batch = bias.variate_for(model, choice), min(choice.batch, 256 if model.size <= 4 else 32)
    looks, steps = INTERVALS * variate.looks, model.steps_per_save(choice.step) // variate.looks
    parts, channels = cuts(steps), np.count_nonzero(detectors(model, choice)[1])
    solve = build(model, choice, looks * parts, states=True)
    for seed in range(4096 // batch):
        states = np.asarray(solve(keys(seed, batch)).states.to_jax(), complex)[:, ::parts]
        if not np.all(np.abs(states) < 1e3):
            raise ArithmeticError("the states have blown up")
        noise = unit_noise(channels, looks * parts, steps // parts, choice.precision, seed, batch) * math.sqrt(choice.step)
        noise = noise.reshape(batch, looks, parts, -1).sum(axis=2)[..., : len(model.observed) if choice.matrices else None]
        found = np.vstack([found, variate.errors(np.ascontiguousarray(states), noise)])
        yield found


def timer(model: Model, choice: Choice, steps: int = 100) -> Callable[[float], float]:
    """Compiles the solver. Its result runs batches for about so many seconds, and gives the CPU seconds of one trajectory.

    It extrapolates from a run with at most so many steps between two saved times.
    """
    start = model if model.counting else model.shortened(choice.step, steps)
    sample = sampler(start, choice)
    sample(0)

    def time_one(seconds: float) -> float:
        batches, began = 0, time.process_time()
        while batches == 0 or time.process_time() - began < seconds:
            batches += 1
            sample(batches)
        return model.duration / start.duration * (time.process_time() - began) / (batches * choice.batch)

    return time_one
