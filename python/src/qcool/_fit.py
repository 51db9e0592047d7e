"""`fit`, and what it returns."""

import json
import os
import shutil
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import pandas as pd

from qcool import _program, _record
from qcool._commands import _execute, scratch_folder
from qcool._draft import Draft, Overrides, PathLike, Spec
from qcool._errors import SpecError


class Fitted(os.PathLike[str]):
    """The likeliest values. It is a spec itself, so `qcool.run(fitted)` and `qcool.tune(fitted)` take it.

    Attributes:
        path: The fitted spec. Unless `out` named it, the file lasts only as long as this object.
        report: The page beside it, which shows whether the model describes the records.
        values: The fitted value of each key. A complex offset has the keys `record.offset.re` and `record.offset.im`.
        errors: The standard error of each key, or NaN if it has none.
        table: A row for each key, with its `start`, `value` and `error`.
        correlation: A row and a column for each key.
        log_likelihood: That of the raw samples, at the fitted values.
        data: All that `qcool fit --json` prints.
    """

    def __init__(self, path: Path, data: dict[str, Any], scratch: Path) -> None:
        self.path, self.data = path.absolute(), data
        self.report = self.path.with_name(self.path.name.removesuffix(".toml") + ".html")
        keys = pd.Index(data["keys"], name="key")
        columns = {"start": data["starts"], "value": data["values"], "error": data["errors"]}
        self.table = pd.DataFrame(columns, index=keys, dtype=float)
        self.values: dict[str, float] = dict(zip(keys, self.table["value"], strict=True))
        self.errors: dict[str, float] = dict(zip(keys, self.table["error"], strict=True))
        self.correlation = pd.DataFrame(data["correlation"], index=keys, columns=keys, dtype=float)
        self.log_likelihood: float = data["log_likelihood"]
        weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)

    @property
    def calibration(self) -> dict[str, Any]:
        """The `scale`, `offset` and `phase` for `replay`, if any of them was fitted. All records must share them."""
        first, *others = (record["flags"] for record in self.data["records"])
        if any(flags != first for flags in others):
            raise ValueError('the records have different calibrations; their flags are in data["records"]')
        return _options(first)

    def __fspath__(self) -> str:
        return str(self.path)

    def __repr__(self) -> str:
        return f"{self.table.to_string()}\n\nlog-likelihood {self.log_likelihood:.3f}"


def fit(
    spec: Spec,
    record: Any = None,
    out: PathLike | None = None,
    set: Overrides | None = None,
    workers: int | None = None,
    *,
    case: Mapping[str, Any] | None = None,
    quiet: bool = False,
    **options: Any,
) -> Fitted:
    """Finds the values in the ranges of the spec's `fit` that make measured records likeliest.

    Args:
        spec: As for `run`.
        record: As for `replay`.
        out: A file in which to keep the fitted spec. Its matrices and its report are written beside it.
        set: As for `run`.
        workers: As for `run`.
        case: In place of `record`, a record for each of several cases, which are fitted together.
        quiet: Show no progress.
        **options: Any other flag of `qcool fit`. Those that read a record are as for `replay`.

    Raises:
        SpecError: The spec, a record or an option cannot be used.
        RunError: The fit did not converge.
    """
    if case is not None and not isinstance(case, Mapping):
        raise SpecError('case is a dict with a record for each case, such as {"g": ground, "e": excited}')
    if (record is None) == (not case):
        raise SpecError("fit() takes a record, or else a record for each case in case={NAME: RECORD}")
    with ExitStack() as on_failure, scratch_folder() as folder:
        scratch = Path(tempfile.mkdtemp(prefix="qcool-"))
        on_failure.callback(shutil.rmtree, scratch)
        path = scratch / "fitted.toml" if out is None else Path(out)
        draft = Draft(spec, set, scratch, store=path.parent)
        on_failure.callback(draft.discard)
        written, paths = _write_all(case or {"record": record}, folder, options)
        flags = {**written.options, "output": path, "workers": workers, "json": True, "case": paths if case else None}
        outcome = _execute("fit", draft, [] if case else [written.path], flags, quiet, _program.flags(written.implied))
        outcome.require_success()
        on_failure.pop_all()
    return Fitted(path, json.loads(outcome.printed), scratch)


def _write_all(records: Mapping[str, Any], folder: Path, options: Mapping[str, Any]) -> tuple[_record.Record, dict[str, Path]]:
    """Returns the first record, whose options read them all, and the path of each."""
    written = {}
    for i, (name, record) in enumerate(records.items()):
        own = folder / str(i + 1)
        own.mkdir()
        written[name] = _record.write(record, own, options)
    (first_name, first), *others = written.items()
    for name, other in others:
        if _reading(other) != _reading(first):
            raise SpecError(f"case: the records of {first_name} and {name} have different forms; give both the same")
    return first, {name: record.path for name, record in written.items()}


def _reading(record: _record.Record) -> list[str]:
    return [*_program.flags(record.implied), *_program.flags(record.options)]


def _options(flags: Sequence[str]) -> dict[str, Any]:
    """Turns flags of the form --NAME=[LOOP=]NUMBER into keywords."""
    options: dict[str, Any] = {}
    for flag in flags:
        name, *loop, text = flag.removeprefix("--").split("=")
        number = complex(text.replace("i", "j")) if text.endswith("i") else float(text)
        if loop:
            options.setdefault(name, {})[loop[0]] = number
        else:
            options[name] = number
    return options
