"""qcool against the best solver and step of each peer, as choices.json has them."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from itertools import chain

import choices
import models
import numpy as np
import peer_qutip
import tomllib
from choices import Finding
from measure import Bench, Job, Row, RowError, Run, Setting, Table, figure, require_agreement, spec
from models import Model
from peer import Peer

LONGEST_RUN = 1.5
"""The seconds beyond which qcool's time is extrapolated from fewer trajectories."""


@dataclass(frozen=True)
class Rival:
    finding: Finding
    timer: Callable[[float], float]


def stored(peer: Peer, name: str) -> Finding:
    findings = choices.load(peer.NAME)
    if name not in findings:
        raise RowError(f"choices.json has no entry for {name} by {peer.NAME}; make one with --search {name}")
    return findings[name]


@cache
def rival(peer: Peer, name: str, build: Callable[[], Model], *, smoke: bool) -> Rival:
    finding = stored(peer, name)
    return Rival(finding, peer.timer(build(), finding.choice, 1) if smoke else peer.timer(build(), finding.choice))


def race(job: Job, rivals: Sequence[Rival], bench: Bench) -> tuple[list[Run], float, list[float]]:
    """Gives qcool's runs, each on a seed of its own, its least time, and each rival's least time for one trajectory."""
    runs: list[Run] = []

    def ours() -> float:
        runs.append(bench.run(job.set({"ensemble.seed": 2 + len(runs)})))
        return runs[-1].seconds

    seconds, *each = bench.least(ours, *(partial(one.timer, 0 if bench.smoke else 0.3) for one in rivals))
    return runs, seconds, each


def sizes(model: Model, job: Job, bench: Bench) -> tuple[int, int]:
    """How many trajectories bring qcool's standard error down to the tolerance, and how many of them to time."""
    heavy = model.size >= 20 and not model.counting
    if bench.smoke:
        return (2, 2) if model.large else (64, 64) if heavy else (256, 256)
    few = 128 if heavy else 512
    pilot = bench.run(job.set({"ensemble.states": few}))
    needed = max(2, math.ceil(np.mean(pilot.curve("answer", "std")[1:] ** 2) / model.tolerance**2))
    return needed, min(needed, few * math.ceil(LONGEST_RUN / pilot.seconds)) if heavy else needed


def require_exact_answer(model: Model, runs: list[Run]) -> None:
    error = np.mean([run.curve("answer", "mean") for run in runs], axis=0) - model.exact
    sem = np.mean([run.curve("answer", "sem") for run in runs], axis=0) / math.sqrt(len(runs))
    require_agreement("qcool and the master equation", error, model.tolerance + 3.5 * sem)


def count(trajectories: int) -> str:
    return figure(trajectories).removesuffix(".0")


def answer(peers: Sequence[Peer], name: str, build: Callable[[], Model], settings: dict[str, Setting], bench: Bench) -> list[str]:
    """Each side needs as many trajectories as bring its standard error down to the tolerance."""
    model, job = build(), spec(name).set(settings)
    rivals = {peer: rival(peer, name, build, smoke=bench.smoke) for peer in peers if peer.methods(model)}
    needed, timed = sizes(model, job, bench)
    runs, seconds, each = race(job.set({"ensemble.states": timed}), list(rivals.values()), bench)
    if not model.large:
        require_exact_answer(model, runs)
    ours, best = seconds * needed / timed, math.inf
    cells = {peer: ["out of reach", "–"] for peer in peers}
    for (peer, one), seconds_each in zip(rivals.items(), each, strict=True):
        # Without unobserved channels every solver has the same variance, and qcool's pilot is the largest sample of it.
        their_need = max(2, math.ceil(one.finding.variance / model.tolerance**2)) if model.unobserved else needed
        cells[peer] = [f"{count(their_need)} by {one.finding.choice}", figure(seconds_each * their_need)]
        best = min(best, seconds_each * their_need)
    return [f"{count(needed)} at dt = {runs[0].dt:.2g}", figure(ours), *chain(*cells.values()), figure(best / ours)]


def answers(name: str, builds: dict[str, Callable[[], Model]], peers: Sequence[Peer], *, vectors: bool) -> Table:
    """With vectors, a model that qcool takes as a density matrix gets a second row."""
    rows = []
    for model, build in builds.items():
        tables = tomllib.loads(spec(model).text)
        rows.append(Row(model, tables["title"], partial(answer, peers, model, build, {})))
        if vectors and tables["system"].keys() & {"dissipators", "efficiency"}:
            sampled = partial(answer, peers, model, build, {"simulation.state": "vector"})
            rows.append(Row(f"{model}-vectors", 'the same with `state = "vector"`', sampled))
    theirs = [head for peer in peers for head in (f"{peer.NAME}'s trajectories", f"{peer.NAME}, s")]
    return Table(name, ("model", "qcool's trajectories", "qcool, s", *theirs, "speed-up"), rows)


def per_trajectory(job: Job, trajectories: int, qutip: Rival, bench: Bench) -> tuple[Run, list[str]]:
    runs, seconds, (theirs,) = race(job.set({"ensemble.states": trajectories}), [qutip], bench)
    ours, choice = seconds / trajectories, qutip.finding.choice
    return runs[0], [f"{runs[0].dt:.2g}", figure(1e3 * ours), str(choice), figure(1e3 * theirs), figure(theirs / ours)]


def clamped_sum(bench: Bench) -> list[str]:
    finding, few = stored(peer_qutip, "clamped-sum"), 128
    timer = peer_qutip.timer(models.clamped_sum(), finding.choice)
    run, cells = per_trajectory(spec("clamped-sum"), 2048 if bench.smoke else 20_000, Rival(finding, timer), bench)
    error = np.hypot(run.curve("fidelity", "sem"), run.curve("fidelity", "std") / math.sqrt(few))
    difference = run.curve("fidelity", "mean") - timer.clamped_sum(few).mean(axis=0)
    require_agreement("the fidelities of qcool and QuTiP", difference, timer.model.tolerance + 4 * error)
    return cells


def ring(qubits: int, trajectories: int, bench: Bench) -> list[str]:
    finding = stored(peer_qutip, f"ring-{qubits}")
    if bench.smoke:
        qubits, trajectories = 8, 2
    decay = ", ".join(f"'0.1*a({site})'" for site in range(1, qubits + 1))
    start = f"basis({', '.join(['0'] * qubits)})"
    job = spec("ring").set({"system.qubits": qubits, "system.dissipators": f"[{decay}]", "ensemble.initial": start})
    return per_trajectory(job, trajectories, Rival(finding, peer_qutip.timer(models.ring(qubits), finding.choice)), bench)[1]


def loops() -> Table:
    rows = [Row("clamped-sum", "the clamped sum on the qutrit", clamped_sum)]
    for qubits, trajectories in ((8, 1024), (12, 64), (16, 4)):
        rows.append(Row(f"ring-{qubits}", f"a noisy cluster ring of {qubits} qubits", partial(ring, qubits, trajectories)))
    return Table("loops", ("model", "qcool's dt", "qcool, ms", "QuTiP's solver", "QuTiP, ms", "speed-up"), rows)


def tables(peers: Sequence[Peer]) -> list[Table]:
    counting = {name: build for name, build in models.answers().items() if "counting" in spec(name).text}
    homodyne = {name: build for name, build in models.answers().items() if name not in counting}
    return [
        answers("homodyne", homodyne, peers, vectors=False),
        answers("demanding", models.demanding(), peers, vectors=True),
        answers("counting", counting, peers, vectors=True),
        loops(),
    ]
