"""Simulate quantum feedback from Python.

A spec is the path of a TOML file, or a dict with the same keys, in which operators and states may also be Qobjs,
NumPy arrays or SciPy sparse matrices. Each function writes the spec, runs the qcool program and reads what it wrote.

    result = qcool.run({"system": {"H0": H, "L": L, "F0": F}, "simulation": {"duration": 20}})
    result.summary
"""

from importlib import metadata as _metadata

from qcool._commands import check, export, replay, run, save, tune
from qcool._commands import open as open
from qcool._env import Env
from qcool._errors import AssumptionError, Error, ExpectationError, QcoolWarning, RunError, SpecError
from qcool._findings import Check, Exported, Tuned
from qcool._fit import Fitted, fit
from qcool._operators import Terms, terms
from qcool._result import Result

try:
    __version__ = _metadata.version("qcool")
except _metadata.PackageNotFoundError:  # The benchmarks import it from a checkout.
    __version__ = "unknown"

# open is left out, so that "from qcool import *" does not hide Python's own.
__all__ = [
    "AssumptionError",
    "Check",
    "Env",
    "Error",
    "ExpectationError",
    "Exported",
    "Fitted",
    "QcoolWarning",
    "Result",
    "RunError",
    "SpecError",
    "Terms",
    "Tuned",
    "check",
    "export",
    "fit",
    "replay",
    "run",
    "save",
    "terms",
    "tune",
]
