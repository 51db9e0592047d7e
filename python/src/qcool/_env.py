"""A spec as an environment for reinforcement learning."""

import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qcool import _commands, _program, _server
from qcool._draft import Draft, Overrides, Spec
from qcool._errors import RunError, SpecError
from qcool._gymnasium import NEXT_STEP, Box, VectorEnv

Reals = NDArray[np.float64]
Flags = NDArray[np.bool_]


class Env(VectorEnv):
    """Many trajectories of a spec whose program calls `external`, with the interface of Gymnasium's VectorEnv.

    All episodes are truncated together, at the spec's duration. The step after that ignores its action, and returns the
    first observations of new episodes with the reward 0.

    Args:
        spec: As for `run`.
        num_envs: How many trajectories to step at once.
        set: As for `run`.
        workers: The most cores to use. The default is all, and the results do not depend on it.
        point: The label of one point, if the spec has cases or a sweep.

    Attributes:
        max_episode_steps: The steps of an episode, which are one fewer than its periods.

    Raises:
        SpecError: The spec or an argument cannot be used.
    """

    def __init__(
        self,
        spec: Spec,
        num_envs: int = 1,
        set: Overrides | None = None,
        workers: int | None = None,
        *,
        point: str | None = None,
    ) -> None:
        self.num_envs = _whole("num_envs", num_envs, 1, 2**31 - 1)
        cores = None if workers is None else _whole("workers", workers, 1, 2**31 - 1)
        flags = _program.flags({"envs": self.num_envs, "workers": cores, "point": point})
        with _commands.scratch_folder() as scratch:
            draft = Draft(spec, set, scratch)
            _commands.refuse_coefficients(draft)
            draft.write()
            self._server = _server.Server([*draft.flags, *flags, "--", str(draft.path)], draft.tidy)
        self._tidy = draft.tidy
        described = self._server.description
        self.metadata = {"autoreset_mode": NEXT_STEP, "render_modes": []}
        self.max_episode_steps: int = described["decisions"]
        self._reported: list[str] = described["reported"]
        whole_line = (-np.inf, np.inf)
        self.single_observation_space, self.observation_space = self._spaces([whole_line] * described["observations"])
        self.single_action_space, self.action_space = self._spaces([ends or whole_line for ends in described["ranges"]])
        for warning in described["warnings"]:
            _program.warn(self._tidy(warning))

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Reals, dict[str, Any]]:
        """Starts new episodes, and returns the observations of their first decision, and the info.

        Args:
            seed: Stands in place of `ensemble.seed`, and starts its episodes again from the first. Without it the next
                episodes have fresh noise.
            options: There are none. The trajectories are reset together, so a `reset_mask` must name all.
        """
        for name, value in (options or {}).items():
            if name != "reset_mask" or not np.all(value):
                raise ValueError(f"reset() cannot take the option {name!r}: it has none, and resets all environments")
        if seed is None:
            reply = self._exchange(_server.RESET)
        else:
            seed = _whole("seed", seed, 0, 2**63 - 1)
            super().reset(seed=seed)
            reply = self._exchange(_server.SEEDED_RESET, seed=seed)
        observations, _, info = self._split(reply.numbers)
        return observations, info

    def step(self, actions: ArrayLike) -> tuple[Reals, Reals, Flags, Flags, dict[str, Any]]:
        """Takes one period, and returns the observations, rewards, terminations, truncations and info at its end.

        Args:
            actions: Real numbers, in the shape (num_envs, actions).

        Raises:
            ValueError: The actions have another shape, or are not finite. The environment is as it was.
            RunError: A value of the program or a state stopped being finite. `reset` starts new episodes.
        """
        given = np.asarray(actions)
        if given.shape != self.action_space.shape:
            raise ValueError(f"the action has the shape {given.shape}, and must have {self.action_space.shape}")
        if given.dtype.kind not in "biuf":
            raise ValueError(f"the action holds {given.dtype}, and must hold real numbers")
        reply = self._exchange(_server.STEP, actions=given.astype("<f8", copy=False).tobytes())
        observations, rewards, info = self._split(reply.numbers)
        truncated = np.full(self.num_envs, reply.status == _server.TRUNCATED)
        return observations, rewards, np.zeros(self.num_envs, bool), truncated, info

    def close_extras(self, **options: Any) -> None:
        """Ends the process. `close` calls this."""
        if hasattr(self, "_server"):  # Gymnasium also closes an environment that failed to start.
            self._server.stop()

    def __enter__(self) -> "Env":
        return self

    def __exit__(self, *cause: object) -> None:
        self.close()

    def __reduce__(self) -> str:
        raise TypeError("an Env holds a running process, so it cannot be copied; make another from the spec")

    def _spaces(self, ranges: list[tuple[float, float]]) -> tuple[Box, Box]:
        """Returns the space of one environment, and that of all."""
        low, high = np.array(ranges, float).T
        rows = (self.num_envs, 1)
        return Box(low, high, dtype=np.float64), Box(np.tile(low, rows), np.tile(high, rows), dtype=np.float64)

    def _exchange(self, kind: int, seed: int = 0, actions: bytes = b"") -> _server.Reply:
        columns = self.observation_space.shape[1] + 1 + len(self._reported)
        reply = self._server.exchange(kind, seed, actions, self.num_envs * columns)
        if reply.status == _server.REFUSED_ACTION:
            raise ValueError(reply.text)
        if reply.status == _server.FAILED:
            raise RunError(self._tidy(reply.text))
        for warning in reply.text.splitlines():
            _program.warn(warning)
        return reply

    def _split(self, data: Reals) -> tuple[Reals, Reals, dict[str, Any]]:
        """Returns the observations, the rewards and the info."""
        rows, width = data.reshape(-1, self.num_envs), self.observation_space.shape[1]
        info: dict[str, Any] = {}
        for name, row in zip(self._reported, rows[width + 1 :], strict=True):
            info[name], info[f"_{name}"] = row, np.ones(self.num_envs, bool)
        return rows[:width].reshape(self.num_envs, width), rows[width], info


def _whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        raise SpecError(f"{name} is {value!r}, and must be a whole number from {least} to {most}")
    return int(value)
