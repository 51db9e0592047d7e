"""An environment under Gymnasium's own checker and wrappers."""

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from gymnasium.vector import AutoresetMode, SyncVectorEnv
from gymnasium.vector.utils import batch_space
from gymnasium.wrappers import vector as wrappers

import qcool

# A current has no bounds, and Gymnasium's DtypeObservation warns of its own cast.
pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore:.*A Box observation space m..imum value is", "ignore:.*precision lowered by casting"
)


@pytest.fixture
def spec(qutrit):
    program = "u = external([current, t, f], 2); f = clamp(u[1], -1, 1)*clamp(u[2], 0, 1)"
    qutrit["controller"] = {"law": "program", "period": 0.1, "program": program}
    qutrit["simulation"] = {"duration": 0.5}
    qutrit["observables"] = {"top": np.diag([0.0, 0, 1])}
    return qutrit


class Single(gymnasium.Env):
    """One environment, as Gymnasium's checker takes it."""

    def __init__(self, spec):
        self.vector = qcool.Env(spec, num_envs=1)
        self.observation_space, self.action_space = self.vector.single_observation_space, self.vector.single_action_space

    def reset(self, *, seed=None, options=None):
        super().reset(seed=seed)
        observation, info = self.vector.reset(seed=seed, options=options)
        return observation[0], {"top": info["top"][0]}

    def step(self, action):
        observation, reward, terminated, truncated, info = self.vector.step(action[None])
        return observation[0], reward[0], bool(terminated[0]), bool(truncated[0]), {"top": info["top"][0]}

    def close(self):
        self.vector.close()


def test_the_checker_passes_it(spec):
    with Single(spec) as env:
        check_env(env, skip_render_check=True)


def test_it_is_a_vector_env_with_batched_spaces(spec):
    with qcool.Env(spec, 6) as env:
        assert isinstance(env, gymnasium.vector.VectorEnv)
        assert env.metadata["autoreset_mode"] is AutoresetMode.NEXT_STEP
        assert env.single_action_space == gymnasium.spaces.Box(np.array([-1.0, 0]), 1, dtype=np.float64)
        assert env.action_space == batch_space(env.single_action_space, 6)
        assert env.observation_space == batch_space(env.single_observation_space, 6)
        assert env.reset(seed=4)[0] in env.observation_space
        assert env.np_random_seed == 4
    assert env.closed


def test_it_resets_itself_as_gymnasiums_own_vector_env_does(spec):
    theirs = SyncVectorEnv([lambda: Single(spec)])
    with qcool.Env(spec, 1) as ours:
        np.testing.assert_equal(ours.reset(seed=2), theirs.reset(seed=2))
        for _ in range(3 * (ours.max_episode_steps + 1)):
            action = ours.action_space.sample()
            np.testing.assert_equal(ours.step(action), theirs.step(action))
    theirs.close()


def test_the_vector_wrappers_take_it(spec):
    inner = qcool.Env(spec, 6)
    env = wrappers.RecordEpisodeStatistics(inner)
    env = wrappers.NormalizeReward(wrappers.NormalizeObservation(env))
    env = wrappers.DtypeObservation(wrappers.FlattenObservation(env), np.float32)
    env = wrappers.DictInfoToList(wrappers.ClipAction(wrappers.RescaleAction(env, -3.0, 3.0)))
    actions = np.random.default_rng(0).uniform(-3, 3, (10, 6, 2))
    env.reset(seed=1)
    steps = [env.step(action) for action in actions]
    env.close()
    assert inner.closed
    assert steps[0][0].dtype == np.float32
    assert [bool(step[3].all()) for step in steps] == 2 * [False, False, False, True, False]

    with qcool.Env(spec, 6) as bare:
        bare.reset(seed=1)
        rewards = [bare.step(action / [3, 6] + [0, 0.5])[1] for action in actions]
    for last, first in ((3, 0), (8, 5)):
        episodes = [info["episode"] for info in steps[last][4]]
        assert [episode["l"] for episode in episodes] == [4] * 6
        np.testing.assert_allclose([episode["r"] for episode in episodes], np.sum(rewards[first : last + 1], 0), rtol=1e-5)
