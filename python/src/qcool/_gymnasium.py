"""What an environment takes from Gymnasium 1.1 or later, or as much as it needs of that where there is none."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray


class PlainBox:
    """The arrays of float64 between two others, with the commonest members of Gymnasium's Box."""

    def __init__(self, low: NDArray[np.float64], high: NDArray[np.float64], dtype: type[np.float64]) -> None:
        self.low, self.high, self.shape, self.dtype = low, high, low.shape, np.dtype(dtype)
        self._random = np.random.default_rng()

    def seed(self, seed: int | None = None) -> None:
        """Seeds `sample`."""
        self._random = np.random.default_rng(seed)

    def sample(self) -> NDArray[np.float64]:
        """Draws each entry evenly from its range, or as a normal number if that is the whole line."""
        bounded, drawn = np.isfinite(self.low), self._random.standard_normal(self.shape)
        drawn[bounded] = self._random.uniform(self.low[bounded], self.high[bounded])
        return drawn

    def contains(self, x: Any) -> bool:
        """Whether an array has the shape, and lies within the ranges."""
        return np.shape(x) == self.shape and bool(np.all((self.low <= x) & (x <= self.high)))

    __contains__ = contains

    def __repr__(self) -> str:
        return f"Box({self.low.min()}, {self.high.max()}, {self.shape}, {self.dtype})"


class PlainVectorEnv:
    """The members that an environment inherits."""

    closed = False

    def reset(self, *, seed: int | None = None, options: dict[str, Any] | None = None) -> Any:
        """Does nothing, where Gymnasium seeds a generator."""

    def close(self, **options: Any) -> None:
        """Ends the environment."""
        self.close_extras(**options)
        self.closed = True

    def close_extras(self, **options: Any) -> None:
        """Releases what a subclass holds."""

    @property
    def unwrapped(self) -> Any:
        """The environment itself."""
        return self


if TYPE_CHECKING:
    Box = PlainBox
    VectorEnv = PlainVectorEnv
    NEXT_STEP = "NextStep"
else:
    try:
        from gymnasium.spaces import Box
        from gymnasium.vector import AutoresetMode, VectorEnv

        NEXT_STEP = AutoresetMode.NEXT_STEP
    except ImportError:
        Box, VectorEnv, NEXT_STEP = PlainBox, PlainVectorEnv, "NextStep"

__all__ = ["NEXT_STEP", "Box", "VectorEnv"]
