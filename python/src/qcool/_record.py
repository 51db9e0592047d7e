"""A measured record from Python, as a file that `qcool replay` reads."""

import math
import os
from collections.abc import Mapping, Sized
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from qcool import _columns
from qcool._errors import SpecError
from qcool._operators import numeric


@dataclass(frozen=True)
class Record:
    """A record's file, and the options of `qcool replay` that its form implies. The caller's own come after those."""

    path: Path
    implied: Mapping[str, Any] = field(default_factory=dict)


def write(record: Any, folder: Path, options: Mapping[str, Any]) -> Record:
    """Writes a record into the folder, unless it has a path already. Its values stay as they are."""
    if isinstance(record, str | os.PathLike):
        return Record(Path(record))
    table = _columns.table(record)
    if table is not None:
        _columns.write(table, folder / "record.parquet")
        return Record(folder / "record.parquet")
    if isinstance(record, list | tuple):
        _require_equal_lengths([len(shot) if isinstance(shot, Sized) else 1 for shot in record])
    array = numeric(record, "record")
    implied = {}
    if array.ndim == 4:
        implied = _heterodyne_options(array.shape, options)
        shots, operators, quadratures, samples = array.shape
        array = array.reshape(shots, operators * quadratures, samples)
    np.save(folder / "record.npy", array)
    return Record(folder / "record.npy", implied)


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
