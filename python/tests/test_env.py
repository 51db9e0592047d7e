"""An environment's numbers, and its answers to bad input."""

import copy
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pytest

import qcool

ASKED = "u = external([current, t], 2); f = clamp(u[1], -2, 1)*(u[2] > 0)"


@pytest.fixture
def spec(qutrit):
    qutrit["controller"] = {"law": "program", "period": 0.1, "program": ASKED}
    qutrit["simulation"] = {"duration": 1, "dt": 0.02, "save_every": 0.1}
    return qutrit


def rule(observation):
    return np.column_stack([observation[:, 0] / 2, observation[:, 1] - 0.35])


def test_a_rule_gives_the_trajectories_of_a_run(spec):
    spec["observables"] = {"top": np.diag([0.0, 0, 1])}
    written = ASKED.replace("external([current, t], 2)", "[current/2, t - 0.35]")
    traces = qcool.run(spec, set={"controller.program": written, "ensemble.seed": 3, "output.traces": 32}).traces
    values = traces.pivot(index="time", columns=["observable", "state"], values="value")
    fidelity, top = values["fidelity"].to_numpy(), values["top"].to_numpy()
    with qcool.Env(spec, num_envs=32) as env:
        observation, info = env.reset(seed=3)
        np.testing.assert_array_equal(info["top"], top[1])
        assert env.max_episode_steps == 9
        for time in range(2, 11):
            observation, reward, terminated, truncated, info = env.step(rule(observation))
            np.testing.assert_array_equal(reward, fidelity[time])
            np.testing.assert_array_equal(info["top"], top[time])
            assert not terminated.any()
            assert truncated.tolist() == [time == 10] * 32


def test_episodes_start_from_the_specs_seed_and_are_fresh(spec):
    with qcool.Env(spec, 4, {"ensemble.seed": 8}) as env, qcool.Env(spec, 200) as other:
        first, second = env.reset()[0], env.reset()[0]
        assert not np.isin(first[:, 0], second).any()
        np.testing.assert_array_equal(other.reset(seed=8)[0][:4], first)
        for _ in range(other.max_episode_steps + 1):
            observation, reward, _, truncated, _ = other.step(other.action_space.sample())
        np.testing.assert_array_equal(observation[:4], second)
        assert not reward.any()
        assert not truncated.any()


def test_replies_larger_than_a_pipe_come_whole(spec):
    with qcool.Env(spec, 20_000) as env, qcool.Env(spec, 3) as few:
        many, some = env.step(rule(env.reset()[0])), few.step(rule(few.reset()[0]))
        np.testing.assert_array_equal(many[0][:3], some[0])
        np.testing.assert_array_equal(many[0][:, 1], 0.2)
        assert (many[1] > 0).all()


def test_a_bad_action_raises_and_changes_nothing(spec):
    with qcool.Env(spec, 3) as env:
        with pytest.raises(qcool.RunError, match="call reset"):
            env.step(np.zeros((3, 2)))
        wanted = env.step(rule(env.reset(seed=1)[0]))[0]
        good = rule(env.reset(seed=1)[0])
        refused = [
            (good.T, r"shape \(2, 3\), and must have \(3, 2\)"),
            (good.ravel(), r"shape \(6,\)"),
            (None, r"shape \(\)"),
            (good * 1j, "real numbers"),
            (good.astype(str), "real numbers"),
            ([[0, 0], [0, 0], [np.nan, 0]], r"action\[2, 0\] is NaN"),
            ([[0, np.inf], [0, 0], [0, 0]], r"action\[0, 1\] is \+Inf"),
        ]
        for action, message in refused:
            with pytest.raises(ValueError, match=message):
                env.step(action)
        np.testing.assert_array_equal(env.step(np.asfortranarray(good).astype(">f8"))[0], wanted)
        for kind in (bool, int, np.float32):
            env.step(good.astype(kind))


def test_a_programs_fault_names_its_line_and_reset_goes_on(spec):
    with qcool.Env(spec, 2, {"controller.program": "u = external([t])\nf = tanh(log(u))"}) as env:
        env.reset()
        with pytest.raises(qcool.RunError, match=r"controller.program: f.* stopped being finite at t = 0.1 .* state 1"):
            env.step([[1], [-1]])
        env.reset()
        env.step([[1], [2]])


def test_warnings_come_at_the_start_and_with_a_step(spec):
    del spec["simulation"]["dt"]
    with pytest.warns(qcool.QcoolWarning, match="x is set, but no later line reads it"):
        env = qcool.Env(spec, 1, {"controller.program": "x = 1; f = external([t])"})
    with env:
        assert (env.single_action_space.low, env.single_action_space.high) == (-1, 1)
        env.reset()
        with pytest.warns(qcool.QcoolWarning, match="only for actions from -1 to 1") as caught:
            env.step([[3]])
        assert caught[0].filename == __file__


def test_bad_specs_and_arguments_are_refused(spec, qutrit_file):
    swept = {**spec, "sweep": {"system.efficiency": [0.5, 1]}}
    refused = [
        (lambda: qcool.Env(qutrit_file), "no program calls external"),
        (lambda: qcool.Env("absent.toml"), "absent.toml"),
        (lambda: qcool.Env(spec, set={"system.eficiency": 1}), "efficiency"),
        (lambda: qcool.Env(spec, 0), "num_envs is 0"),
        (lambda: qcool.Env(spec, 2.5), "num_envs is 2.5"),
        (lambda: qcool.Env(spec, workers=0), "workers is 0"),
        (lambda: qcool.Env(swept), "2 points.*point="),
        (lambda: qcool.Env(swept, point="other"), "other"),
    ]
    for make, message in refused:
        with pytest.raises(qcool.SpecError, match=message):
            make()
    with qcool.Env(swept, 2, point="main[system.efficiency=1]") as env, qcool.Env(spec, 2) as plain:
        np.testing.assert_array_equal(env.reset()[0], plain.reset()[0])
        for seed in (-1, 2**63, [1, 2]):
            with pytest.raises(ValueError, match="seed is"):
                env.reset(seed=seed)
        with pytest.raises(ValueError, match="reset_mask"):
            env.reset(options={"reset_mask": np.array([True, False])})
        with pytest.raises(TypeError, match="cannot be copied"):
            copy.deepcopy(env)


def test_only_an_environment_runs_the_spec(spec, command):
    assert qcool.check(spec).ok
    record = np.random.default_rng(0).normal(0, 0.02**0.5, 50)
    for call in (
        lambda: qcool.run(spec),
        lambda: qcool.run(spec, set={"simulation.method": "exact"}),
        lambda: qcool.tune({**spec, "tune": {"system.efficiency": [0.5, 1]}}),
        lambda: qcool.replay(spec, record, sample_time=0.02),
        lambda: qcool.fit({**spec, "fit": {"system.efficiency": [0.5, 1]}}, record, sample_time=0.02),
    ):
        with pytest.raises(qcool.SpecError, match=r"controller.program: external\(…\) hands a decision"):
            call()
    with pytest.raises(subprocess.CalledProcessError, match="exit status 2"):
        command("verify", "--update", qcool.save(spec, "asked.toml"))


def test_it_keeps_no_files(spec, monkeypatch, tmp_path):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    with qcool.Env(spec, 2) as env:
        env.step(rule(env.reset()[0]))
        assert not list(Path().iterdir())


def test_it_needs_no_gymnasium(spec):
    script = """
import sys
sys.modules["gymnasium"] = None
import qcool
with qcool.Env("asked.toml", num_envs=5) as env:
    observation, _ = env.reset(seed=0)
    action = env.action_space.sample()
    assert observation in env.observation_space and action in env.action_space and action[0] in env.single_action_space
    assert action - 4 not in env.action_space and action not in env.single_action_space
    assert env.unwrapped.step(action)[1].shape == (5,)
assert env.closed
"""
    qcool.save(spec, "asked.toml")
    subprocess.run([sys.executable, "-c", script], check=True)
