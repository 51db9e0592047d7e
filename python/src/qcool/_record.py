"""A measured record from Python, as a file that `qcool replay` and `qcool fit` read."""

import math
import os
from collections.abc import Mapping, Sized
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from qcool import _columns, _shots
from qcool._errors import SpecError
from qcool._operators import numeric


@dataclass(frozen=True)
class Record:
    """A record's file, with the options that read it."""

    path: Path
    # The caller's options, as the command takes them.
    options: Mapping[str, Any]
    # The options that the record's form implies. The caller's come after these.
    implied: Mapping[str, Any] = field(default_factory=dict)


def write(record: Any, folder: Path, options: Mapping[str, Any]) -> Record:
    """Writes a record into the folder, unless it has a path already. Its values stay as they are."""
    options = {**options, "iq": _pairs(options.get("iq"))}
    if isinstance(record, str | os.PathLike):
        return Record(Path(record), options)
    if options.get("shot_column") is None:
        if options.get("time_tags") and _holds_only_tags(record):
            return _write_long(_shots.of_tags(record if isinstance(record, Mapping) else {"time": record}), folder, options)
        if isinstance(record, Mapping) and any(map(_shots.is_nested, record.values())):
            return _write_long(_shots.of_stacks(record, options.get("shots")), folder, options)
    table = _columns.table(record)
    if table is not None:
        return Record(_columns.write(table, folder), options)
    return _write_array(record, folder, options)


def _pairs(iq: Any) -> Any:
    """Spells a pair of loops, or a list of pairs, as `--iq` takes them."""
    if not isinstance(iq, list | tuple):
        return iq
    if iq and all(isinstance(name, str) and "," not in name for name in iq):
        return ",".join(iq)
    return [",".join(map(str, pair)) if isinstance(pair, list | tuple) else pair for pair in iq]


def _holds_only_tags(record: Any) -> bool:
    """A table may have other columns beside its tags, and an array with two axes is a table."""
    if isinstance(record, Mapping):
        if any(map(_shots.is_nested, record.values())):
            return True
        lengths = {np.size(times) for times in record.values()}
        return len(lengths) > 1 or lengths == {0}
    if isinstance(record, np.ndarray):
        return record.ndim == 1 and record.dtype.names is None
    return isinstance(record, list | tuple)


def _write_long(columns: _shots.Columns, folder: Path, options: Mapping[str, Any]) -> Record:
    path = _columns.write(_columns.from_mapping(columns), folder)
    if _shots.COLUMN not in columns:
        return Record(path, options)
    if options.get("shots") == "rows" or not options.get("time_tags"):
        options = {**options, "shots": None}  # The table has taken their axis into account.
    return Record(path, options, {"shot_column": _shots.COLUMN})


def _write_array(record: Any, folder: Path, options: Mapping[str, Any]) -> Record:
    if isinstance(record, list | tuple):
        _require_equal_lengths([len(shot) if isinstance(shot, Sized) else 1 for shot in record])
    array = numeric(record, "record")
    implied = {}
    if array.ndim == 4:
        implied = _heterodyne_options(array.shape, options)
        shots, operators, quadratures, samples = array.shape
        array = array.reshape(shots, operators * quadratures, samples)
    np.save(folder / "record.npy", array)
    return Record(folder / "record.npy", options, implied)


def _heterodyne_options(shape: tuple[int, ...], options: Mapping[str, Any]) -> dict[str, Any]:
    """QuTiP stores ⟨c + c†⟩ + √2·dW/dt, which is √2 times the current of a loop that measures c/√2."""
    meaning = "an array with four axes is QuTiP's heterodyne measurement, of shots × operators × 2 quadratures × samples"
    if shape[2] != 2:
        raise SpecError(f"record: the array has the shape {shape}, but {meaning}")
    if options.get("shots") not in (None, "rows"):
        raise SpecError(f"record: shots={options['shots']!r} does not apply, because {meaning}")
    return {"shots": "rows", "current": options.get("current") is None, "scale": math.sqrt(0.5)}


def _require_equal_lengths(lengths: list[int]) -> None:
    for i, length in enumerate(lengths):
        if length != lengths[0]:
            raise SpecError(f"record: item {i} has {length} samples, but item 0 has {lengths[0]}")
