"""What `check` and `tune` return."""

import json
import os
import shutil
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray


class Check:
    """The verdicts on a spec. It is true if every point may run.

    Attributes:
        ok: Whether every point may run.
        points: A row for each point, with its derived numbers, such as `delta`, `gamma` and `dt`.
        assumptions: A row for each point and assumption, with `ok`, `needed`, `waived`, `detail` and `advice`.
        data: All that `qcool check --json` prints.
    """

    def __init__(self, data: dict[str, Any], failure: str) -> None:
        self.data, self._failure = data, failure
        self.ok: bool = data["ok"]
        points = data["points"]
        self.points = pd.DataFrame([{key: item for key, item in p.items() if key != "assumptions"} for p in points])
        self.assumptions = pd.DataFrame(
            [
                {"point": p["point"], "assumption": name, **verdict, "advice": verdict.get("advice", "")}
                for p in points
                for name, verdict in p["assumptions"].items()
            ]
        )

    def __bool__(self) -> bool:
        return self.ok

    def __repr__(self) -> str:
        verdict = "Every point may run." if self.ok else self._failure
        return f"{self.assumptions.drop(columns='advice').to_string(index=False, max_rows=40)}\n\n{verdict}"


def _setting_row(point: str, setting: dict[str, Any]) -> dict[str, Any]:
    arrays = {key: np.array(item, dtype=float) for key, item in setting.items() if isinstance(item, list)}
    return {"point": point, **setting, **arrays}


class Tuned(os.PathLike[str]):
    """The winner of a tuning. It is a spec itself, so `qcool.run(tuned)` runs it.

    Attributes:
        path: The tuned spec. Unless `out` named it, the file lasts only as long as this object.
        settings: A row for each point and tuned key, with its `start` and its `tuned` value. An array is NumPy's.
        scores: A row for each point, with the scores `start` and `tuned` on a fresh seed and their standard errors.
        curve: The learning curve of a search for many unknowns, with a row for each point and round.
    """

    def __init__(self, path: Path, points: Sequence[dict[str, Any]], printed: str, scratch: Path) -> None:
        self.path, self._printed = path.absolute(), printed
        self.settings = pd.DataFrame([_setting_row(p["point"], setting) for p in points for setting in p["settings"]])
        self.scores = pd.DataFrame([{key: p[key] for key in p if key not in ("settings", "curve")} for p in points])
        rounds = [{"point": p["point"], **row} for p in points for row in p.get("curve", [])]
        self.curve = pd.DataFrame(rounds, columns=["point", "round", "trajectories", "score", "sem", "spread"])
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)

    @property
    def values(self) -> dict[str, float | NDArray[np.float64]]:
        """The winning value of each key, in the form that `set` takes. The spec must have a single point."""
        if len(self.scores) > 1:
            raise ValueError(f"{len(self.scores)} points were tuned, each on its own; their values are in settings")
        return dict(zip(self.settings["key"], self.settings["tuned"], strict=True))

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return self._printed.rstrip()


class Exported(os.PathLike[str]):
    """A controller that has been written as C, and as Verilog if it is in fixed point.

    Attributes:
        folder: Where its files are.
        data: The contents of `controller.json`.
        inputs: A row for each input, with its `name`, `bits` and `scale`.
        outputs: The same for each output.
    """

    def __init__(self, folder: Path, printed: str) -> None:
        self.folder, self._printed = folder.absolute(), printed
        self.data: dict[str, Any] = json.loads((folder / "controller.json").read_text(encoding="utf-8"))
        columns = ["name", "bits", "scale", "signal", "every"]
        self.inputs = pd.DataFrame(self.data["inputs"], columns=columns)
        self.outputs = pd.DataFrame(self.data["outputs"], columns=columns)

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return self._printed.rstrip()
