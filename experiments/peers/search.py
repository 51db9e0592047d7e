"""Finds a peer's quickest way to the accuracy on each model, and stores it in choices.json."""

import bisect
import math
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import choices
import models
import numpy as np
from choices import Choice, Finding
from measure import Reals, note
from models import INTERVALS, Model
from peer import Peer
from scipy import stats

PATIENCE = 4
"""About how many CPU seconds a sample of trajectories may take."""


def steps(model: Model, choice: Choice) -> list[float]:
    """The steps, or mcsolve's tolerances, from coarse to fine."""
    if choice.solver == "mcsolve":
        return [1e-1, 3e-2, 1e-2, 3e-3, 1e-3, 1e-4, 1e-5, 1e-6]
    parts = sorted({1, 2, 3} | {base << power for base in (4, 5, 6) for power in range(12)})
    return [(model.period or model.cycle or model.duration / INTERVALS) / part for part in parts]


def mean_and_error(errors: Reals) -> tuple[Reals, Reals]:
    return np.abs(errors.mean(axis=0)), errors.std(axis=0, ddof=1) / math.sqrt(len(errors))


def too_biased(model: Model, errors: Reals, sigmas: float) -> bool:
    """Whether the bias exceeds the tolerance that significantly, at one time or on average over several."""
    if not np.all(np.abs(errors) < 10 * model.span):
        return True
    averages = [errors[:, 1:].reshape(len(errors), -1, width).mean(axis=2) for width in (1, 5, INTERVALS)]
    size, error = mean_and_error(np.hstack(averages))
    margin = stats.t.isf(stats.norm.sf(sigmas), len(errors) - 1)
    return bool(np.any(size > model.tolerance + margin * error))


def verdict(peer: Peer, model: Model, choice: Choice) -> tuple[float, float] | None:
    """The worst bias and its standard error, or None if the bias exceeds the tolerance. A doubt goes in the peer's favour."""
    began = math.inf
    try:
        for errors in peer.errors(model, choice):
            began = min(began, time.process_time())  # which leaves out compiling
            if too_biased(model, errors, 3):
                return None
            size, error = mean_and_error(errors)
            clear = len(errors) >= 16 and np.all(size + 2 * error < model.tolerance)
            suspect = np.max(size) > 3 * model.tolerance
            if clear or time.process_time() - began > PATIENCE * (2 if suspect else 0.5):
                break
    except peer.BREAKDOWNS:
        return None
    worst = np.argmax(size)
    gross = len(errors) >= 16 and size[worst] > model.span / 20  # A few trajectories have gone astray.
    return None if gross or too_biased(model, errors, 2.5) else (float(size[worst]), float(error[worst]))


def quickest(peer: Peer, model: Model, among: list[Choice], steps: int) -> tuple[float, Choice]:
    """The least time of a trajectory, which is infinite if the solver breaks down, and the choice that has it."""

    def seconds(choice: Choice) -> float:
        try:
            return peer.timer(model, choice, steps)(0.05)
        except peer.BREAKDOWNS:
            return math.inf

    return min(((seconds(choice), choice) for choice in among), key=lambda pair: pair[0])


def affordable(peer: Peer, model: Model, formats: list[Choice], limit: float) -> list[Choice]:
    """A method in its quickest format, at every step whose trajectory might take less than the limit, from coarse to fine."""
    sizes = steps(model, formats[0])
    if formats[0].adaptive:
        least, quick = quickest(peer, model, [replace(choice, step=sizes[2]) for choice in formats], 0)
        return [replace(quick, step=step) for step in sizes[:12] if least < 2 * limit]
    trial = sizes[14 if model.counting else -1]
    cost, quick = quickest(peer, model, [replace(choice, step=trial) for choice in formats], 64 if model.size <= 24 else 16)
    return [replace(quick, step=step) for step in sizes if cost * trial / step < 1.25 * limit]


def first_passing(candidates: list[Choice], passes: Callable[[Choice], bool], *, bounded: bool) -> int:
    """The place of the coarsest step that passes. Unless a limit has bounded them, the finest are too slow to try."""
    stride = 4
    low, high = 0, len(candidates) - 1 if bounded else min(stride, len(candidates) - 1)
    while not passes(candidates[high]):
        if high == len(candidates) - 1:
            return len(candidates)
        low, high = high + 1, min(high + stride, len(candidates) - 1)
    return bisect.bisect_left(candidates, True, low, high, key=passes)


def best(peer: Peer, model: Model) -> Finding:
    """Times each choice on the model, and measures its bias on the model's stand-in if it has one."""
    judge = model.stand_in or model

    @cache
    def judged(choice: Choice) -> tuple[float, float] | None:
        return verdict(peer, judge, choice)

    variances: dict[bool, float] = {}
    found, least = None, math.inf
    for formats in peer.methods(model):
        # Without unobserved channels, vectors and matrices follow the same trajectories.
        kind = bool(model.unobserved) and formats[0].matrices
        # Where the two differ, matrices come first, and the variance of vectors is at least theirs.
        limit = least / variances.get(kind, min(variances.values())) if variances else math.inf
        candidates = affordable(peer, model, formats, limit)
        if not candidates:
            continue
        first = first_passing(candidates, lambda choice: judged(choice) is not None, bounded=math.isfinite(limit))
        for choice in filter(judged, candidates[first:]):
            cost = quickest(peer, model, [choice], 64)[0]
            if cost * variances.get(kind, 0) >= least:
                break
            # A larger sample gives the variance, and catches a step at which only a few trajectories blow up.
            sample = peer.values(judge, choice, 16 if model.large else int(np.clip(PATIENCE / cost, 16, 256)))
            if too_biased(judge, sample - judge.exact, 4):
                continue
            variances.setdefault(kind, float(sample[:, 1:].var(axis=0, ddof=1).mean()))
            size, error = judged(choice) or (0, 0)
            note(f"  {choice}: bias {size:.2g} ± {error:.1g}, {cost:.3g} s a trajectory, variance {variances[kind]:.3g}")
            if cost * variances[kind] < least:
                found = Finding(choice, *(float(f"{value:.3g}") for value in (size, error, variances[kind])))
                least = cost * variances[kind]
            break
    if found is None:
        raise RuntimeError(f"none of {peer.NAME}'s solvers reaches the accuracy")
    return replace(found, choice=quickest(peer, model, peer.variants(found.choice), 64)[1])


def run(peer: Peer, wanted: Callable[[str], bool]) -> None:
    for name, build in (models.answers() | models.demanding() | {"clamped-sum": models.clamped_sum} | models.rings()).items():
        if wanted(name) and peer.methods(build()):
            note(f"{name} by {peer.NAME}")
            # Steps that are too coarse overflow, which is what the search is there to find out.
            with warnings.catch_warnings(), np.errstate(all="ignore"):
                warnings.simplefilter("ignore")
                finding = best(peer, build())
            choices.store(peer.NAME, name, finding)
            print(f"{name}: {finding.choice}", flush=True)
