"""The method `exact` against QuTiP's mesolve, on models whose controller has no memory."""

import re
import shutil
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import models
import numpy as np
import qutip as qt
import tomllib
from measure import HERE, Bench, Job, Reals, Row, RowError, Table, figure, require_agreement, spec
from models import Model

TOLERANCE = 1e-4
"""qcool's default, as a share of the observable's span."""

REFERENCE_ERROR = 1e-9
"""How far off the reference may itself be, as such a share."""

METHODS = ("adams", "dop853", "vern7")


@dataclass(frozen=True)
class Solver:
    model: Model
    method: str
    rtol: float

    def curve(self) -> Reals:
        model = self.model
        options = {"method": self.method, "rtol": self.rtol, "atol": self.rtol / 100, "nsteps": 1_000_000}
        hamiltonian, channels = model.hamiltonian.to("csr"), [channel.to("csr") for channel in model.channels]
        result = qt.mesolve(hamiltonian, model.start, model.times, channels, e_ops=[model.observable], options=options)
        return np.asarray(result.expect[0], float)

    def seconds(self, at_least: float = 0.05) -> float:
        began, calls = time.process_time(), 0
        while not calls or time.process_time() - began < at_least:
            self.curve()
            calls += 1
        return (time.process_time() - began) / calls


def loosest(model: Model, method: str, reference: Reals, errors: list[float]) -> list[Solver]:
    """For each of some falling errors, the method at the loosest tolerance that keeps within it."""
    found: list[Solver] = []
    for digits in range(2, 14):
        solver = Solver(model, method, 10.0**-digits)
        error = np.max(np.abs(solver.curve() - reference))
        found += [solver for allowed in errors[len(found) :] if error <= allowed]
        if len(found) == len(errors):
            return found
    raise RowError(f"mesolve's {method} does not reach an error of {errors[-1]:.1g}")


def output(command: list[str]) -> str:
    done = subprocess.run(command, cwd=HERE.parents[1], capture_output=True, text=True, check=False)
    if done.returncode:
        raise RowError(f"the solver's benchmark failed: {done.stdout}{done.stderr}")
    return done.stdout


def our_seconds(job: Job, part: str, bench: Bench) -> float:
    """The solver's CPU time for the "curves", or with the "stationary" state, from a Go benchmark of this checkout."""
    program, path = bench.folder / "speed.test", bench.folder / "solver.toml"
    if not shutil.which("go"):
        raise RowError("Go is not installed, and the solver's time comes from a Go benchmark")
    if not program.exists():
        output(["go", "test", "-c", "-o", str(program), "./experiments/speed"])
    path.write_text(job.text)
    flags = ["-test.run=^$", f"-test.bench=ExactSolver/{part}", "-test.benchtime=50ms", "-test.cpu=1", f"-spec={path}"]
    return float(re.findall(r"(\S+) cpu-s/op", output([str(program), *flags]))[0])


def compare(job: Job, model: Model, bench: Bench) -> list[str]:
    reference = Solver(model, "dop853", 1e-11).curve()
    run = bench.run(job.set({"simulation.method": "exact"}))
    difference = run.curve("answer", "mean") - reference
    claimed = np.minimum(run.curve("answer", "sem"), TOLERANCE * model.span)
    require_agreement("qcool and mesolve", difference, claimed + REFERENCE_ERROR * model.span)
    share = min(max(float(np.max(np.abs(difference))) / model.span, REFERENCE_ERROR), TOLERANCE)
    errors = [TOLERANCE * model.span, share * model.span]
    methods = METHODS[:1] if bench.smoke or model.large else METHODS
    rough, alike = zip(*(loosest(model, method, reference, errors) for method in methods), strict=True)
    ours = [partial(our_seconds, job, part, bench) for part in ("curves", "stationary")]
    curves, stationary, *theirs = bench.least(*ours, *(solver.seconds for solver in (*alike, *rough)))
    times = [curves, stationary, min(theirs[: len(alike)]), min(theirs[len(alike) :])]
    return [f"{share:.0e}", *(figure(1e3 * seconds) for seconds in times), figure(times[2] / curves)]


def answer(name: str, build: Callable[[], Model], bench: Bench) -> list[str]:
    return compare(spec(name), build(), bench)


def ring(qubits: int, bench: Bench) -> list[str]:
    """The spec of models.ring."""
    qubits = 4 if bench.smoke else qubits
    sites = range(1, qubits + 1)
    stabilisers = [f"Z({i})*X({i % qubits + 1})*Z({(i + 1) % qubits + 1})" for i in sites]
    start = "".join(f"(I + {stabiliser})*" for stabiliser in stabilisers) + f"basis({', '.join(['0'] * qubits)})"
    text = f"""
        system = {{ qubits = {qubits}, H0 = 0, efficiency = 0.5, dissipators = {[f"0.1*a({i})" for i in sites]} }}
        controller = {{ law = "on", goal = "heat" }}
        loop.k = {{ each = "i = 1..sites", L = "Z(i)*X(next(i))*Z(next(next(i)))", F0 = "Z(next(i))" }}
        ensemble.initial = "{start}"
        simulation = {{ duration = 4, save_every = 0.2 }}
        observables.answer = "({" + ".join(stabilisers)})/sites"
    """
    return compare(Job(text), models.ring(qubits), bench)


def table() -> Table:
    rows = [
        Row(name, tomllib.loads(spec(name).text)["title"], partial(answer, name, build))
        for name, build in models.answers().items()
    ]
    rows.append(Row("ring-8", "a noisy cluster ring of 8 qubits, with every drive on", partial(ring, 8)))
    ours = ("qcool's error", "qcool, ms", "with the stationary state, ms")
    return Table("mesolve", ("model", *ours, "`mesolve` at that error, ms", "at 1e-4, ms", "speed-up"), rows)
