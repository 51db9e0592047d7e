"""What the search and the tables need of a peer. Each is a module."""

from collections.abc import Callable, Hashable, Iterator
from typing import Protocol

from choices import Choice
from measure import Reals
from models import Model


class Peer(Hashable, Protocol):
    NAME: str
    BREAKDOWNS: tuple[type[Exception], ...]
    """What its solvers raise at a step that is too coarse."""

    def methods(self, model: Model) -> list[list[Choice]]:
        """There are none if the model is out of the peer's reach."""

    def variants(self, choice: Choice) -> list[Choice]: ...
    def values(self, model: Model, choice: Choice, trajectories: int) -> Reals: ...
    def errors(self, model: Model, choice: Choice) -> Iterator[Reals]: ...
    def timer(self, model: Model, choice: Choice, steps: int = ...) -> Callable[[float], float]: ...
