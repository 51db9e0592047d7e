"""qcool's method rouchon against the same step in hand-vectorised C."""

import ctypes
import math
import platform
import shutil
import subprocess
import time
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from statistics import NormalDist

import numpy as np
from measure import HERE, Bench, Job, Reals, Row, RowError, Table, experiment, figure, require_agreement, spec

DT = 1e-4
SAVE_EVERY = 0.1
SIGNALS = ("free", "ideal", "ergodic", "window")


class Loop(ctypes.Structure):
    """The struct of that name in rouchon.c."""

    _fields_ = (
        *((name, ctypes.c_double) for name in ("dt", "eta", "sign", "on", "off")),
        *((name, ctypes.c_long) for name in ("signal", "window", "start", "delay", "steps", "every")),
    )


@dataclass(frozen=True)
class Work:
    """A model with H0 = L, in the eigenbasis of L, and the points to run: each a signal and a window in steps."""

    levels: Reals
    drive: Reals
    gamma: float
    duration: float
    points: tuple[tuple[str, int], ...]
    efficiency: float = 1
    imaginary_drive: Reals | None = None


def missing() -> str | None:
    """Why the C solver cannot run here, if it cannot."""
    if not shutil.which("gcc"):
        return "gcc is not installed"
    if (platform.system(), platform.libc_ver()[0]) != ("Linux", "glibc") or "avx2" not in Path("/proc/cpuinfo").read_text():
        return "the C solvers need Linux with glibc, and a processor with AVX2"
    return None


def gcc(source: Path, output: Path, *flags: str) -> None:
    command = ["gcc", "-O3", "-march=native", str(source), "-o", str(output), *flags, "-lm"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise RowError(f"gcc failed: {done.stderr.strip()}")


def library(work: Work, folder: Path) -> ctypes.CDLL:
    macros = [f"-DN={len(work.levels)}", f"-DDENSITY={work.efficiency < 1:d}", f"-DCOMPLEX={work.imaginary_drive is not None:d}"]
    path = folder / f"rouchon{''.join(macros)}.so"
    if not path.exists():
        gcc(HERE / "rouchon.c", path, "-shared", "-fPIC", *macros, "-lmvec")
    return ctypes.CDLL(str(path))


def simulate(work: Work, folder: Path, trajectories: int) -> tuple[float, Reals]:
    """Gives the nanoseconds for a step, and the last point's fidelity by trajectory and time. It runs 16 at a time."""
    run, random = library(work, folder).run, np.random.default_rng(1)
    states = random.normal(size=(trajectories, 2 * len(work.levels))).view(complex)
    states /= np.linalg.norm(states, axis=1, keepdims=True)
    if work.efficiency < 1:
        states = states[:, :, None] * states[:, None, :].conj()
    first, second = np.unique(work.levels)[:2]
    wait = math.ceil((NormalDist().inv_cdf(0.8) / (second - first)) ** 2 / work.efficiency / DT)
    steps, every = round(work.duration / DT), round(SAVE_EVERY / DT)
    imaginary = np.zeros_like(work.drive) if work.imaginary_drive is None else work.imaginary_drive
    operators = (work.levels, work.levels, work.drive, imaginary, work.levels == first, states.view(float))
    inputs = [np.ascontiguousarray(array, float) for array in operators]
    fidelity, control = np.zeros((2, trajectories, steps // every + 1))
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in (*inputs, fidelity, control)]
    thresholds, began = (2 * second - work.gamma, 2 * second - 2 * work.gamma), time.process_time()
    for signal, window in work.points:
        start = 0 if signal == "ideal" else wait
        loop = Loop(DT, work.efficiency, 1, *thresholds, SIGNALS.index(signal), window, start, 0, steps, every)
        run(ctypes.byref(loop), *pointers[:-2], ctypes.c_long(trajectories), ctypes.c_uint64(1), *pointers[-2:])
    return 1e9 * (time.process_time() - began) / (len(work.points) * trajectories * steps), fidelity


def require_same_physics(work: Work, job: Job, bench: Bench) -> None:
    trajectories = 256
    fidelity = simulate(work, bench.folder, trajectories)[1]
    run = bench.run(job.set({"ensemble.states": trajectories, "ensemble.repeats": 1}))
    error = np.hypot(run.curve("fidelity", "sem"), fidelity.std(axis=0) / math.sqrt(trajectories))
    require_agreement("the fidelities of qcool and C", run.curve("fidelity", "mean") - fidelity.mean(axis=0), 4.5 * error)


def compare(work: Work, job: Job, trajectories: int, bench: Bench) -> list[str]:
    """The C solver has no branch on the state and no set-up, so a few trajectories give its time for a step."""
    whole = len(work.points) > 1 and work.efficiency == 1
    if bench.smoke:
        work = replace(work, duration=SAVE_EVERY if whole or len(work.levels) > 8 else 1)
    job = job.set({"system.efficiency": work.efficiency, "simulation.duration": work.duration})
    if bench.smoke and work.points == (("window", 5000),):
        require_same_physics(work, job, bench)
    # At full size the experiments run as they are shipped.
    job = job if bench.full and whole else bench.sized(job, trajectories)
    few = 16 if len(work.points) > 1 or len(work.levels) > 8 else 32
    ours, theirs = bench.least(lambda: bench.step_time(job), lambda: simulate(work, bench.folder, few)[0])
    return [figure(ours, 3), figure(theirs, 3), figure(theirs / ours)]


def paper(name: str, levels: list[float], drive: Reals, gamma: float, duration: float, windows: list[int]) -> list[Row]:
    points = (("free", 0), ("ideal", 0), ("ergodic", 0), *(("window", samples) for samples in windows))
    seven, one, rows = experiment(name, cases=True), experiment(name, cases=False), []
    window = one.set({"estimator.kind": "window", "estimator.samples": 5000})
    for efficiency, suffix, remark in ((1, "", ""), (0.5, "-lossy", ", η = 0.5")):
        for kind, title, job, chosen, trajectories in (
            ("all", "the experiment's seven points", seven, points, 512 if efficiency == 1 else 128),
            ("ideal", "`ideal` alone", one, (("ideal", 0),), 512 if efficiency == 1 else 256),
            ("window", "one `window`", window, (("window", 5000),), 512 if efficiency == 1 else 256),
        ):
            work = Work(np.array(levels, float), drive, gamma, duration, chosen, efficiency)
            rows.append(Row(f"{name}-{kind}{suffix}", f"{name}, {title}{remark}", partial(compare, work, job, trajectories)))
    return rows


def dense(size: int, efficiency: float, trajectories: int) -> Row:
    """The drive is another random matrix than qcool's, which changes nothing in the C solver's time."""
    levels = np.array([-1, *(2 + np.arange(size - 1) / size**2)])
    real, imaginary = np.random.default_rng(1).normal(size=(2, size, size)) / math.sqrt(size)
    work = Work(levels, real + real.T, 0.9 * (2 - levels.mean()), 5, (("ideal", 0),), efficiency, imaginary - imaginary.T)
    job, state = spec("dense").set({"parameters.n": size}), "vectors" if efficiency == 1 else "matrices"
    return Row(f"dense-{size}-{state}", f"a dense complex F0, N = {size}, {state}", partial(compare, work, job, trajectories))


def table() -> Table:
    ladder = 4 * (np.eye(8, k=1) + np.eye(8, k=-1))
    rows = [
        *paper("qutrit", [-1, 2, 3], 1 - np.eye(3), 0.6, 20, [2000, 5000, 10000, 50000]),
        *paper("triangle", [-4, -4, -4, -4, 2, 2, 6, 6], ladder, 1.8, 10, [500, 1000, 5000, 20000]),
        dense(16, 1, 512),
        dense(64, 1, 128),
        dense(16, 0.5, 64),
    ]
    return Table("c", ("work", "qcool, ns", "C, ns", "speed-up"), rows)
