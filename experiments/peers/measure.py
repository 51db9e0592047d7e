"""Runs qcool, times two sides against each other, and prints tables."""

import json
import math
import os
import re
import resource
import shutil
import subprocess
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import numpy.typing as npt
import pandas as pd

Reals = npt.NDArray[np.float64]
Setting = str | float | list[float]

HERE = Path(__file__).resolve().parent


class RowError(Exception):
    """A row has no figure to give, because a program failed or its answer was wrong."""


def note(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


@dataclass(frozen=True)
class Job:
    """The text of a spec, and the settings to lay over it."""

    text: str
    settings: dict[str, Setting] = field(default_factory=dict)

    def set(self, settings: dict[str, Setting]) -> "Job":
        return replace(self, settings=self.settings | settings)


def spec(name: str) -> Job:
    return Job((HERE / "specs" / f"{name}.toml").read_text())


def long_trajectory(duration: float) -> Job:
    """One trajectory of the clamped sum, which takes 50 steps for each unit of time."""
    return spec("clamped-sum").set(
        {"ensemble.states": 1, "simulation.duration": duration, "simulation.save_every": duration / 200}
    )


def experiment(name: str, *, cases: bool, default_step: bool = False) -> Job:
    """One of the shipped experiments, without its claims."""
    text = (HERE.parent / f"{name}.toml").read_text().partition("[[expect]]" if cases else "[[case]]")[0]
    return Job(re.sub(r"(?m)^(method|dt) = .*$", "", text) if default_step else text)


@dataclass(frozen=True)
class Run:
    seconds: float
    """The CPU time of the whole process."""
    steps: int
    """The sum over all trajectories of all points."""
    dt: float
    summary: pd.DataFrame

    def curve(self, observable: str, column: str) -> Reals:
        return np.asarray(self.summary[self.summary["observable"] == observable][column], float)


@dataclass(frozen=True)
class Bench:
    """What the command line asked for. A smoke run does the least work that exercises every row."""

    qcool: Path
    folder: Path
    repeats: int
    smoke: bool
    full: bool

    def run(self, job: Job, program: Path | None = None, kernel: str | None = None) -> Run:
        path, results = self.folder / "spec.toml", self.folder / "results"
        path.write_text(job.text)
        shutil.rmtree(results, ignore_errors=True)
        command = [str(program or self.qcool), "run", str(path), "--quiet", "--workers", "1", "-o", str(results)]
        command += [f"--set={key}={value}" for key, value in job.settings.items()]
        environment = os.environ | {"GOMAXPROCS": "1"} | ({"QCOOL_KERNEL": kernel} if kernel else {})
        before = resource.getrusage(resource.RUSAGE_CHILDREN)
        done = subprocess.run(command, env=environment, capture_output=True, text=True, check=False)
        after = resource.getrusage(resource.RUSAGE_CHILDREN)
        if done.returncode:
            raise RowError(f"qcool ended with status {done.returncode}: {done.stderr.strip()}")
        manifest = json.loads((results / "manifest.json").read_text())
        if kernel and manifest["kernel"] != kernel:
            raise RowError(f"qcool used the kernel {manifest['kernel']}, not {kernel}")
        seconds = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        steps = sum(point["steps"] * point["trajectories"] for point in manifest["points"])
        return Run(seconds, steps, manifest["points"][0]["dt"], pd.read_parquet(results / "summary.parquet"))

    def unaudited(self, job: Job, program: Path | None = None, kernel: str | None = None) -> Run:
        """A qcool that is older than the audit refuses its key, and needs none."""
        try:
            return self.run(job.set({"simulation.audit": "false"}), program, kernel)
        except RowError as error:
            if program is None or "simulation.audit: unknown key" not in str(error):
                raise
        return self.run(job, program, kernel)

    def sized(self, job: Job, trajectories: int) -> Job:
        return job.set({"ensemble.states": 2 if self.smoke else trajectories, "ensemble.repeats": 1})

    def step_time(self, job: Job, program: Path | None = None, kernel: str | None = None) -> float:
        """The nanoseconds for one step of one trajectory of one point."""
        run = self.run(job, program, kernel)
        return 1e9 * run.seconds / run.steps

    def least(self, *sides: Callable[[], float]) -> list[float]:
        """Runs the sides in turn, several times, and gives the least time of each, since a disturbance only adds time."""
        rounds = [[side() for side in sides] for _ in range(self.repeats)]
        return [min(times) for times in zip(*rounds, strict=True)]


def require_agreement(what: str, difference: Reals, allowed: Reals) -> None:
    if not np.all(np.abs(difference) <= allowed):
        worst = np.argmax(np.abs(difference) - allowed)
        raise RowError(f"{what} differ by {difference[worst]:.3g} at saved time {worst}, where {allowed[worst]:.3g} is allowed")


def figure(value: float, digits: int = 2) -> str:
    """Rounds to significant digits, and writes no exponent."""
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:,.{max(0, digits - 1 - math.floor(math.log10(abs(rounded))))}f}"


@dataclass(frozen=True)
class Row:
    name: str
    title: str
    cells: Callable[[Bench], list[str]]


@dataclass(frozen=True)
class Table:
    name: str
    heads: Sequence[str]
    rows: Sequence[Row]


def line(cells: Sequence[str]) -> str:
    return "| " + " | ".join(cells) + " |"
