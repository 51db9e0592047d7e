"""A results folder, read into DataFrames and arrays."""

import html
import json
import operator
import os
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, overload

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qcool import _program
from qcool._draft import PathLike, fingerprint
from qcool._errors import Error, SpecError


class Result(os.PathLike[str]):
    """The results of a run or a replay. A table is read when it is first used, and a notebook shows the report.

    Attributes:
        folder: Where the results are. `qcool run FOLDER/spec.toml` runs them again.
        manifest: What was run, as manifest.json records it.
    """

    def __init__(self, folder: PathLike, printed: str = "") -> None:
        self.folder = Path(folder).absolute()
        self._printed = printed
        self._tables: dict[str, pd.DataFrame] = {}
        try:
            self.manifest: dict[str, Any] = json.loads((self.folder / "manifest.json").read_bytes())
        except (FileNotFoundError, NotADirectoryError):
            raise SpecError(f"{folder} has no manifest.json, so it holds no finished results of qcool") from None
        except ValueError as error:
            raise SpecError(f"{self.folder / 'manifest.json'} is damaged: {error}") from None
        # Every version of the format keeps the tables and keys of those before it, so none is refused.
        if not isinstance(self.manifest, dict) or not {"table_format", "points", "files"} <= self.manifest.keys():
            raise SpecError(f"{self.folder / 'manifest.json'} is not qcool's")

    @property
    def points(self) -> list[str]:
        """The points' labels, in the order of the spec."""
        return [point["point"] for point in self.manifest["points"]]

    @property
    def summary(self) -> pd.DataFrame:
        """A row for each point, saved time and observable."""
        return self.table("summary")

    @property
    def trajectories(self) -> pd.DataFrame:
        """A row for each trajectory. The method `exact` has none, nor has `output.trajectories = false`."""
        return self.table("trajectories")

    @property
    def metrics(self) -> pd.DataFrame:
        """A row for each point, with its figures of merit."""
        return self.table("metrics")

    @property
    def step_bias(self) -> pd.DataFrame:
        """A row for each point and quantity in which the audit measured the time step's bias."""
        rows = [
            {"point": point["point"], **bias}
            for point in self.manifest["points"]
            for kind in ("observables", "totals")
            for bias in point.get("audit", {}).get(kind, [])
        ]
        columns = ["point", "observable", "time", "mean", "bias", "bias_sem", "resolved", "enough_dt", "order", "range"]
        return pd.DataFrame(rows, columns=columns)

    @property
    def traces(self) -> pd.DataFrame:
        """A row for each saved trajectory, saved time and observable. It needs `output.traces`."""
        return self.table("traces")

    @property
    def record(self) -> pd.DataFrame:
        """A row for each saved trajectory and step. It needs `output.traces` and `output.record`."""
        return self.table("record")

    @property
    def distributions(self) -> pd.DataFrame:
        """A row for each value of each number that a controller keeps. It needs the method `exact`."""
        return self.table("distributions")

    @property
    def steady(self) -> pd.DataFrame:
        """A row for each point and observable, with its average from `output.steady_after` on."""
        return self.table("steady")

    @property
    def spectra(self) -> pd.DataFrame:
        """A row for each point, quantity and angular frequency. It needs `output.spectra`."""
        return self.table("spectra")

    @property
    def correlations(self) -> pd.DataFrame:
        """A row for each point, pair of quantities and lag. It needs `output.correlations`."""
        return self.table("correlations")

    def table(self, name: str) -> pd.DataFrame:
        """Returns any table of the folder by its name."""
        if name not in self._tables:
            ending = "." + self.manifest["table_format"]
            if name + ending not in self.manifest["files"]:
                held = [file.removesuffix(ending) for file in self.manifest["files"] if file.endswith(ending)]
                held = [table for table in held if not table.startswith("input-")]
                raise Error(f"{self.folder} has no table {name}, only {', '.join(held)}; the spec's output says what is saved")
            path = self._checked(name + ending)
            readers = {".parquet": pd.read_parquet, ".arrow": pd.read_feather, ".csv": self._read_csv}
            self._tables[name] = readers[ending](path)  # type: ignore[operator]
        return self._tables[name]

    @overload
    def mean_state(
        self, point: str | int | None = None, time: float | None = None, *, qobj: Literal[False] = False
    ) -> NDArray[np.complex128]: ...
    @overload
    def mean_state(self, point: str | int | None = None, time: float | None = None, *, qobj: bool) -> Any: ...
    def mean_state(self, point: str | int | None = None, time: float | None = None, *, qobj: bool = False) -> Any:
        """Returns the ensemble's mean density matrix. It needs `output.mean_state`.

        Args:
            point: A label, or a position in `points`. It may be left out if there is only one.
            time: A saved time. The default is the last.
            qobj: Return a Qobj with the dims of the spec's sites, in place of an array.
        """
        index = self._index(point)
        table = self.table("mean_state")
        rows = table[table["point"] == self.points[index]]
        if rows.empty:
            raise Error(f"the point {self.points[index]} has no mean state; set output.mean_state for it")
        times = rows["time"].to_numpy()
        nearest = times[-1] if time is None else times[np.abs(times - time).argmin()]
        if time is not None and not abs(nearest - time) <= 1e-9 * times[-1]:
            raise ValueError(f"{time} is not a saved time; the nearest is {nearest:.12g}")
        rows = rows[times == nearest]
        state = np.zeros((self.manifest["points"][index]["dimension"],) * 2, np.complex128)
        state[rows["row"], rows["col"]] = rows["real"] + 1j * rows["imag"]
        if not qobj:
            return state
        import qutip  # noqa: PLC0415

        return qutip.Qobj(state, dims=[self._dims[self.points[index]]] * 2)

    @cached_property
    def _dims(self) -> dict[str, list[int]]:
        """The sites of each point. They may be expressions in the spec, so the program works them out."""
        # The spec of a replay need not have a time grid, since the record gave it one.
        grid = ("duration", "dt", "save_every") if self.manifest.get("replay") else ()
        flags = [f"--set=simulation.{key}={self.manifest['points'][0][key]}" for key in grid]
        outcome = _program.execute(["check", "--json", *flags, "--", str(self._checked("spec.toml"))], warn=False)
        if not outcome.printed:
            outcome.require_success()
        return {point["point"]: point["dims"] for point in json.loads(outcome.printed)["points"]}

    def _index(self, point: str | int | None) -> int:
        labels = self.points
        if point is None and len(labels) == 1:
            return 0
        if isinstance(point, str) and point in labels:
            return labels.index(point)
        if point is not None and not isinstance(point, str) and -len(labels) <= operator.index(point) < len(labels):
            return point
        fault = "name a point" if point is None else f"there is no point {point!r}"
        raise ValueError(f"{fault}; the points are {', '.join(labels[:20])}{', …' if len(labels) > 20 else ''}")

    def _checked(self, name: str) -> Path:
        path = self.folder / name
        if fingerprint(path) != self.manifest["files"][name]:
            raise Error(f"{path} is missing or does not match its checksum; if a later run replaced it, open the folder again")
        return path

    def _read_csv(self, path: Path) -> pd.DataFrame:
        """Keeps a case named 007 or NA as text, and takes off the apostrophe that guards text against spreadsheets."""
        swept = [column["key"] for column in self.manifest.get("swept") or [] if column["type"] == "text"]
        texts = dict.fromkeys(["case", "point", "observable", "quantity", "first", "second", *swept], str)
        table = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""], float_precision="round_trip")
        for column in texts.keys() & set(table.columns):
            table[column] = table[column].str.removeprefix("'")
        return table

    def __fspath__(self) -> str:
        return str(self.folder)

    def __repr__(self) -> str:
        return self._printed.rstrip() or f"qcool.open({str(self.folder)!r})"

    def _repr_html_(self) -> str | None:
        """Returns the report in a frame, which keeps its styles and the notebook's apart."""
        report = self.folder / "report.html"
        if not report.is_file():
            return None
        # Without a base of its own, a link within the report would load the notebook into the frame.
        page = report.read_text("utf-8").replace("<head>", '<head><base href="about:srcdoc">', 1)
        style = "width: 100%; height: 45rem; border: 1px solid #ddd; resize: vertical"
        return f'<iframe title="qcool report" sandbox style="{style}" srcdoc="{html.escape(page)}"></iframe>'
