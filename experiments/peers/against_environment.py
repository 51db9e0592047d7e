"""qcool.Env against the same environment on QuTiP. On both sides Python plays the clamped sum, and the time includes that."""

import os
import time
from functools import partial

import models
import numpy as np
import peer_qutip
from choices import load
from measure import HERE, Bench, Reals, Row, RowError, Table, figure, require_agreement

import qcool

PERIOD = 0.02


def play(env: qcool.Env) -> Reals:
    """Plays an episode, and returns the mean rewards at the saved times after the start."""
    current, _ = env.reset()
    evidence, rewards = np.zeros_like(current), []
    periods = env.max_episode_steps + 1
    for ended in range(2, periods + 1):
        evidence = (evidence + 6 * PERIOD * (current - 1)).clip(-8, 4)
        current, reward, *_ = env.step(evidence)
        if ended * models.INTERVALS % periods == 0:
            rewards.append(reward.mean())
    return np.array(rewards)


def compare(count: int, bench: Bench) -> list[str]:
    few, choice = 128, load(peer_qutip.NAME)["clamped-sum"].choice
    timer = peer_qutip.timer(models.clamped_sum(), choice)
    os.environ["QCOOL_PROGRAM"] = str(bench.qcool)
    try:
        env = qcool.Env(HERE / "specs" / "environment.toml", count, workers=1)
    except qcool.Error as failure:
        raise RowError(str(failure)) from None
    with env:

        def ours() -> float:
            episodes, began = 1 if bench.smoke else 10, time.perf_counter()
            for _ in range(episodes):
                play(env)
            return (time.perf_counter() - began) / (episodes * count * env.max_episode_steps)

        def theirs() -> float:
            return timer(0.01 if bench.smoke else 1) / (env.max_episode_steps + 1)

        if count >= few:
            # No variance of a fidelity exceeds p(1 − p).
            mean = play(env)
            error = np.sqrt(mean * (1 - mean) * (1 / count + 1 / few))
            difference = mean - timer.clamped_sum(few).mean(axis=0)[1:]
            require_agreement("the rewards of qcool and QuTiP", difference, timer.model.tolerance + 4 * error)
        seconds, rival = bench.least(ours, theirs)
    return [figure(1 / seconds), str(choice), figure(1 / rival), figure(rival / seconds)]


def table() -> Table:
    rows = [Row(f"qutrit-{count}", f"{count:,}", partial(compare, count)) for count in (1, 64, 1024, 8192)]
    return Table("environment", ("environments", "qcool, decisions/s", "QuTiP's solver", "QuTiP, decisions/s", "speed-up"), rows)
