"""The ways to run a peer, and the best ones that the search has found, as choices.json keeps them."""

import json
from dataclasses import asdict, dataclass
from pathlib import Path

CHOICES = Path(__file__).with_name("choices.json")


@dataclass(frozen=True)
class Choice:
    """A way to run a peer."""

    solver: str
    method: str
    data: str
    step: float
    """The time step, or the tolerance of mcsolve. The method event adapts its step too, and this is the longest."""
    precision: str = "double"
    batch: int = 1
    """How many trajectories one call steps side by side."""

    @property
    def adaptive(self) -> bool:
        return self.solver == "mcsolve" or self.method == "event"

    @property
    def matrices(self) -> bool:
        return self.solver.endswith("smesolve")

    def __str__(self) -> str:
        step = "tolerance" if self.solver == "mcsolve" else "dt ≤" if self.adaptive else "dt ="
        precision = ", float32" if self.precision == "single" else ""
        return f"`{self.solver}`, {self.method}, {self.data}{precision}, {step} {self.step:.2g}"


@dataclass(frozen=True)
class Finding:
    """What the search found. The bias is that of the worst saved time, and the variance is a mean over those times."""

    choice: Choice
    bias: float
    bias_error: float
    variance: float


def load(peer: str) -> dict[str, Finding]:
    stored = json.loads(CHOICES.read_text()).get(peer, {})
    return {name: Finding(**{**fields, "choice": Choice(**fields["choice"])}) for name, fields in stored.items()}


def store(peer: str, name: str, finding: Finding) -> None:
    stored = json.loads(CHOICES.read_text())
    stored[peer] = dict(sorted((stored.get(peer, {}) | {name: asdict(finding)}).items()))
    CHOICES.write_text(json.dumps(stored, indent=2) + "\n")
