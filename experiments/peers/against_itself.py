"""qcool against itself: one feature against another, one kernel against another, and today against an older version."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from measure import Bench, Job, Row, Setting, Table, experiment, figure, long_trajectory, spec


def lone_window(name: str) -> Job:
    settings: dict[str, Setting] = {"estimator.kind": "window", "estimator.window": 0.5}
    return experiment(name, cases=False).set(settings | {"simulation.method": "split", "simulation.dt": 0.01})


def default_step(name: str, windows: list[float]) -> Job:
    return experiment(name, cases=True, default_step=True).set({"case.window.sweep.estimator.window": windows})


def feature(plain: Job, job: Job, bench: Bench) -> list[str]:
    plain, job = bench.sized(plain, 20_000), bench.sized(job, 20_000)
    without, with_it = bench.least(lambda: bench.step_time(plain), lambda: bench.step_time(job))
    return [figure(without, 3), figure(with_it, 3), figure(with_it / without, 3)]


def features() -> Table:
    common: dict[str, Setting] = {"ensemble.initial": "haar", "simulation.duration": 20, "simulation.save_every": 0.5}
    plain = lone_window("qutrit").set(common)
    coarse: dict[str, Setting] = {"simulation.dt": 0.02}
    program = spec("clamped-sum").set(common | coarse)
    rows = [Row("clamped-sum", "the clamped sum as a `program`", partial(feature, plain.set(coarse), program))]
    levels, wobble = "diag(-1, 2, 3)", "(1 + 0.1*sin(3*t))"
    for name, operator in (("H0", levels), ("F0", "[[0, 1, 1], [1, 0, 1], [1, 1, 0]]"), ("L", levels)):
        job = plain.set({"system.L": levels}).set({f"system.{name}": f"'{wobble}*{operator}'"})
        rows.append(Row(f"varying-{name}", f"{name} varies in time", partial(feature, plain, job)))
    return Table("features", ("feature", "without it, ns", "with it, ns", "cost"), rows)


def usual_work(cells: Callable[[Job, int, Bench], list[str]]) -> list[Row]:
    lone = [
        Row(f"{name}-window", f"{name}, one `window`, dt = 0.01", partial(cells, lone_window(name), 20_000))
        for name in ("qutrit", "triangle", "transmon")
    ]
    whole = [
        Row(f"{name}-all", f"{name}, seven points, the default step", partial(cells, default_step(name, windows), 4000))
        for name, windows in (("qutrit", [0.2, 0.5, 1, 5]), ("triangle", [0.05, 0.1, 0.5, 2]))
    ]
    return lone + whole


def sized(job: Job, trajectories: int, bench: Bench) -> Job:
    return bench.sized(job, 20_000 if bench.full else trajectories)


def kernels() -> Table:
    def cells(job: Job, trajectories: int, bench: Bench) -> list[str]:
        job = sized(job, trajectories, bench)
        wide, narrow = bench.least(lambda: bench.run(job, kernel="avx512").seconds, lambda: bench.run(job, kernel="avx2").seconds)
        return [figure(wide, 3), figure(narrow, 3), figure(narrow / wide, 3)]

    return Table("kernels", ("work", "AVX-512, s", "AVX2, s", "speed-up"), usual_work(cells))


def missing_kernel() -> str | None:
    flags = Path("/proc/cpuinfo")
    return None if flags.exists() and "avx512dq" in flags.read_text() else "no AVX-512 was found"


def older(program: Path | None) -> Table:
    def cells(job: Job, trajectories: int, bench: Bench) -> list[str]:
        job = sized(job, trajectories, bench)
        new, old = bench.least(lambda: bench.run(job).seconds, lambda: bench.run(job, program).seconds)
        return [figure(new, 3), figure(old, 3), figure(old / new, 3)]

    return Table("older", ("work", "qcool, s", "the older one, s", "speed-up"), usual_work(cells))


def older_demanding(program: Path | None, *, full: bool) -> Table:
    """Each side takes its default step, on the fastest kernels and then on AVX2's. In a full run, set-up counts for less."""
    kernels = (None,) if missing_kernel() else (None, "avx2")

    def cells(job: Job, bench: Bench) -> list[str]:
        if bench.smoke:
            job = job.set({"ensemble.states": 1, "simulation.duration": 0.2, "simulation.save_every": 0.2})
        dts: dict[Path | None, float] = {}

        def seconds(side: Path | None, kernel: str | None) -> float:
            run = bench.unaudited(job, side, kernel)
            dts[side] = run.dt
            return run.seconds

        times = []
        for kernel in kernels:
            new, old = bench.least(partial(seconds, None, kernel), partial(seconds, program, kernel))
            times += [figure(new, 3), figure(old, 3), figure(old / new, 3)]
        return [f"{dts[None]:.2g}", f"{dts[program]:.2g}", *times]

    def row(name: str, title: str, job: Job, trajectories: int) -> Row:
        return Row(name, f"{title}, {trajectories:,} trajectories", partial(cells, job.set({"ensemble.states": trajectories})))

    counts = {"kerr-matrix": 2048, "transmon-cavity": 128, "rotating-l": 256, "cat": 64, "lab-frame": 8192}
    counts |= {"heisenberg": 32, "general-chain": 32}
    rows = [row(name, f"`{name}`", spec(name), (4 if full else 1) * few) for name, few in counts.items()]
    rows += [
        row("clamped-sum", "`clamped-sum`", spec("clamped-sum"), 40_000),
        Row("long", "the same, one trajectory of 10⁷ steps", partial(cells, long_trajectory(2e5))),
    ]
    heads = ["work", "qcool's dt", "the older one's", "qcool, s", "the older one, s", "speed-up"]
    if len(kernels) > 1:
        heads += ["qcool on AVX2, s", "the older one, s", "speed-up"]
    return Table("older-demanding", heads, rows)
