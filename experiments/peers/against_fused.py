"""qcool against C programs that each step one model in one loop, and so show what the processor can do."""

import subprocess
from dataclasses import dataclass
from functools import partial

import numpy as np
from against_c import gcc
from against_itself import missing_kernel
from measure import HERE, Bench, Job, Reals, Row, RowError, Run, Table, figure, long_trajectory, require_agreement, spec

SAVES = 20


@dataclass(frozen=True)
class Work:
    program: str
    job: Job
    trajectories: int
    duration: float
    dt: float
    """The C program's."""
    observable: str = "answer"
    """qcool's name for the first one that the C program prints."""
    bias: float = 0
    """By how much the two steps' means may differ."""


def solve(work: Work, trajectories: int, bench: Bench) -> tuple[float, Reals, Reals]:
    """Gives the C program's seconds, and its means and their errors at the saved times after the start."""
    path = bench.folder / f"fused-{work.program}"
    if not path.exists():
        gcc(HERE / "fused" / f"{work.program}.c", path)
    steps = round(work.duration / SAVES / work.dt)
    done = subprocess.run([path, str(trajectories), str(steps)], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RowError(f"{path.name} ended with status {done.returncode}: {done.stderr.strip()}")
    seconds, _, *numbers = map(float, done.stdout.split())
    return seconds, np.array(numbers[: 2 * SAVES : 2]), np.array(numbers[1 : 2 * SAVES : 2])


def compare(work: Work, bench: Bench) -> list[str]:
    trajectories = max(1, work.trajectories // 8) if bench.smoke else work.trajectories
    job = work.job.set({"ensemble.states": trajectories})
    runs: list[Run] = []
    solutions: list[tuple[float, Reals, Reals]] = []

    def ours(kernel: str | None) -> float:
        runs.append(bench.unaudited(job, kernel=kernel))
        return runs[-1].seconds

    def theirs() -> float:
        solutions.append(solve(work, trajectories, bench))
        return solutions[-1][0]

    kernels = (None,) if missing_kernel() or bench.smoke else (None, "avx2")
    limit, *times = bench.least(theirs, *(partial(ours, kernel) for kernel in kernels))
    if trajectories > 1:
        _, means, errors = solutions[0]
        mean, sem = (runs[0].curve(work.observable, column)[1:] for column in ("mean", "sem"))
        require_agreement("the means of qcool and C", mean - means, work.bias + 4.5 * np.hypot(sem, errors))
    ratios = [cell for seconds in times for cell in (figure(seconds, 3), figure(seconds / limit, 3))]
    return [f"{work.dt:.2g}", figure(limit, 3), f"{runs[0].dt:.2g}", *ratios]


def long(bench: Bench) -> list[str]:
    duration = 200 if bench.smoke else 2e5
    return compare(Work("qutrit", long_trajectory(duration), 1, duration, 0.02), bench)


def table() -> Table:
    works = {
        "clamped-sum": Work("qutrit", spec("clamped-sum"), 40_000, 10, 0.02, "fidelity"),
        "kerr-matrix": Work("cavity", spec("kerr-matrix"), 2048, 5, 0.05, bias=0.015),
        "heisenberg": Work("chain", spec("heisenberg"), 256, 4, 0.01, bias=0.006),
    }
    rows = [Row(name, f"`{name}`, {work.trajectories:,} trajectories", partial(compare, work)) for name, work in works.items()]
    rows.insert(1, Row("long", "the same, one trajectory of 10⁷ steps", long))
    heads = ["work", "C's dt", "C, s", "qcool's dt", "qcool, s", "qcool / C"]
    return Table("fused", heads if missing_kernel() else [*heads, "qcool on AVX2, s", "qcool / C"], rows)
