"""A spec from Python, as the files and arguments that the program takes."""

import hashlib
import itertools
import numbers
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from qcool import _dims, _operators, _overflow, _toml, _waveforms
from qcool._dims import Place
from qcool._errors import RunError, SpecError
from qcool._toml import Table, Value

PathLike: TypeAlias = str | os.PathLike[str]
Spec: TypeAlias = Mapping[str, Any] | PathLike
Overrides: TypeAlias = Mapping[str, Any] | Sequence[str]

# An array with one axis is a list, which qcool reads as a ket or as swept values. A longer ket goes into a file.
_LONGEST_LIST = 10_000
# A call whose first argument is in quotes may name a file, as load('H.npy') does.
_QUOTED_ARGUMENT = re.compile(r"""\w\s*\(\s*(?:'([^'\n]+)'|\\?"([^"\n]+?)\\?")""")

# A path may name one of a file's arrays, as model.npz:H0 does.
_NAMED_ARRAY = re.compile(r"(?is)(.*\.(?:npz|mat|h5|hdf5)):(.+)")


class Draft:
    """A spec and its overrides with every matrix taken out, and replaced by a call of `load`.

    `home` is the folder that the spec of a dict is written to, and `store` the one that holds the matrices.

    `doubts` holds each text that follows a matrix in a list, and so may be meant as its coefficient. `texts` replaces such
    texts, for a trial.
    """

    def __init__(
        self,
        spec: Spec,
        overrides: Overrides | None,
        home: Path,
        store: Path | None = None,
        texts: Mapping[Place, str] | None = None,
    ) -> None:
        self.given = spec, overrides
        self.doubts: dict[Place, str] = {}
        self._texts = texts or {}
        self._home, self._store = home, store or home
        self._origin = Path()  # where the paths in the spec start
        self._matrices: dict[str, bytes] = {}
        self._sites: dict[Place, _dims.Sites] = {}
        self._restricted: dict[Place, tuple[int, _dims.Sites]] = {}
        self._table: Table | None = None
        self._text = ""  # the table as it was written
        self._created: list[Path] = []
        if isinstance(spec, Mapping):
            self.path, self._prefix = home / "spec.toml", ""
            self._table = self._convert_table(spec, ())
        elif isinstance(spec, str | os.PathLike):
            self.path, self._prefix = Path(spec), self._store.absolute().as_posix() + "/"
            self._origin = self.path.parent
        else:
            raise SpecError(f"a spec is a dict or the path of a TOML file, not {_kind(spec)}")
        self._stem = "qcool" if isinstance(spec, Mapping) else self.path.stem
        self._overrides = self._convert_overrides(overrides or {})
        _dims.require_same_modes(self._restricted)
        if self._table is not None:
            _dims.fill(self._table, self._sites)
        if _overflow.overflows(self._overrides):
            self._absorb_overrides()

    @property
    def flags(self) -> list[str]:
        """The overrides, as arguments."""
        return [f"--set={override}" for override in self._overrides]

    def write(self, path: Path | None = None, *, force: bool = False) -> None:
        """Writes the matrices, and the spec if it was a dict."""
        files = {self._store / name: data for name, data in self._matrices.items()}
        if self._table is not None:
            copies = self._copies(self._table)
            table: Table = {**self._table, "files": copies} if copies else self._table
            self._text = _toml.document(table)
            files[path or self.path] = self._text.encode()
        for file, data in files.items():
            if not force and file.is_file() and file.read_bytes() != data:
                raise SpecError(f"{file} exists; choose another name, or replace it with force=True")
        self._created = [file for file in files if not file.exists()]
        for file, data in files.items():
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                file.write_bytes(data)
            except OSError as error:
                raise RunError(f"cannot write {file}: {error.strerror}") from None

    def discard(self) -> None:
        """Removes the files that `write` added."""
        for file in filter(os.path.isfile, self._created):
            file.unlink()

    def default_folder(self, *more: str) -> Path:
        """Returns a folder under results that only the same spec, with the same files, would get."""
        parts = [part.replace(self._prefix, "") for part in [self._source(), *self._overrides]]
        loaded = [fingerprint(_split_name(self._origin / name)[0]) for name in _quoted(parts)]
        return Path("results", f"{self._stem}-{_digest(repr([*parts, *loaded, *more]).encode(), 12)}")

    def tidy(self, message: str) -> str:
        """Takes out of a message the temporary folder, and the file and line of a spec that the user never saw."""
        if self._table is not None:
            path = re.escape(str(self.path))
            message = re.sub(path, "SPEC", re.sub(path + r"(:\d+)*: ", "", message))
            message = re.sub(r"\bon line ([1-9]\d*)", lambda line: _toml.place_of_line(self._text, int(line[1])), message)
        return message.replace(f"{self._home}{os.sep}", "")

    def _source(self) -> str:
        if self._table is not None:
            return _toml.document(self._table)
        return self.path.read_bytes().decode(errors="replace") if os.path.isfile(self.path) else ""

    def _absorb_overrides(self) -> None:
        """Goes on with a copy of the spec that holds the longest overrides."""
        if self._table is None and not os.path.isfile(self.path):
            raise SpecError(f"{self.path}: cannot be read: there is no such file")
        spec, self._overrides = _overflow.absorb(self._source().removeprefix("\ufeff"), self._overrides)
        self._table = self._convert_table(spec, ())
        self.path = self._home / self.path.name

    def _copies(self, table: Table) -> list[Value]:
        """Returns the key `files`, through which a path in a dict is found from the working folder."""
        given = table.get("files", [])
        if not isinstance(given, list) or not all(isinstance(pair, list) and len(pair) == 2 for pair in given):
            return []  # qcool will say what is wrong with it.
        named = [name for name in _quoted([_toml.document(table), *self._overrides]) if name not in self._matrices]
        places = {name: (self._origin / name).absolute() for name in named if self._home != Path()}
        if self._store != self._home:
            # qcool tune keeps a relative path relative, so its spec can be moved together with the matrices.
            places |= {name: _relative(self._store, self._home) / name for name in self._matrices}
        places |= {str(pair[0]): (self._origin / str(pair[1])).absolute() for pair in given if isinstance(pair, list)}
        return [[name, place.as_posix()] for name, place in places.items()]

    def _convert_overrides(self, overrides: Overrides) -> list[str]:
        if isinstance(overrides, Mapping):
            items = [(key, item) for key, item in overrides.items() if item is not None]
            return [f"{key}={_toml.value(self._convert(item, tuple(str(key).split('.'))))}" for key, item in items]
        listed = [overrides] if isinstance(overrides, str) else list(overrides)
        if not all(isinstance(override, str) for override in listed):
            raise SpecError('set is a dict such as {"ensemble.states": 100}, or a list of texts KEY=VALUE')
        return listed

    def _convert_table(self, given: Mapping[Any, Any], place: Place) -> Table:
        """A dotted key stands for nested tables, as it does in TOML, and a key whose value is None is left out."""
        table: Table = {}
        for key, item in given.items():
            if not isinstance(key, str):
                raise SpecError(f"{_dims.name(place) or 'the spec'}: the key {key!r} is not text")
            if item is not None:
                parts = key.split(".")
                nested = self._convert(item, (*place, *parts))
                for part in reversed(parts[1:]):
                    nested = {part: nested}
                _merge(table, parts[0], nested, place)
        return table

    def _convert(self, item: Any, place: Place) -> Value:
        if isinstance(item, bool | np.bool_):
            return int(item) if _holds_array(place) else bool(item)
        if isinstance(item, str):
            return self._texts.get(place, str.__str__(item))
        if isinstance(item, numbers.Integral):
            return int(item)
        if isinstance(item, numbers.Complex):
            z = complex(item)
            return f"({z.real!r}{z.imag:+}j)" if z.imag else z.real
        if _is_swept(place) and _holds_array(place) and isinstance(item, np.ndarray) and item.ndim == 2:
            return self._convert(list(item), place)
        if _operators.is_matrix(item):  # SciPy's dok format is a Mapping too.
            loaded = self._load(item, place)
            # A file with one row is read as a ket.
            is_row = _holds_array(place) and np.shape(item)[0] == 1 and np.shape(item)[1:] > (1,)
            return f"transpose({loaded})" if is_row else loaded
        if isinstance(item, Mapping):
            return self._convert_table(item, place)
        if isinstance(item, _operators.Terms):
            return " + ".join(self._term(item, i, (*place, i)) for i in range(len(item.items)))
        if _waveforms.is_evolving(item):
            return self._convert(_waveforms.terms_of(item, _dims.name(place)), place)
        if _waveforms.is_coefficient(item):
            return _waveforms.expression(item, _dims.name(place), lambda part: self._factor(part, place))
        if _is_sampled_pair(item) and not _is_swept(place):
            return self._convert(_operators.terms(item), place)
        if hasattr(item, "__array__"):
            array = np.asanyarray(item)
            if array.ndim == 1 and array.size > _LONGEST_LIST and not _is_swept(place):
                return self._load(array, place)
            return self._convert(list(array) if array.ndim > 1 else array.tolist(), place)
        if isinstance(item, list | tuple | range):
            if _is_one_operator(place) and any(map(_is_sampled_pair, item)):
                return self._convert(_operators.terms(*item), place)
            self._refuse_list_format(item, place)
            return [self._convert(entry, (*place, i)) for i, entry in enumerate(item)]
        if callable(item):
            raise SpecError(
                f"{_dims.name(place)}: qcool cannot call {_kind(item)}; "
                'write its formula as text, as in qcool.terms(H0, (H1, "cos(w*t)"))'
            )
        raise SpecError(f"{_dims.name(place)}: a spec cannot hold {_kind(item)}")

    def _refuse_list_format(self, items: Sequence[Any], place: Place) -> None:
        """QuTiP's [H0, [H1, "cos(t)"]] is a sum, but its [c1, [c2, "t"]] is a list, so neither is guessed at."""
        if _is_swept(place):
            return
        for i, (before, item) in enumerate(itertools.pairwise(items), 1):
            if isinstance(item, numbers.Complex) and item != 0 and _operators.is_matrix(before):  # An empty sum is 0.
                raise stray_coefficient((*place, i))
            if isinstance(item, str) and _operators.is_matrix(before):
                self.doubts[(*place, i)] = item
        for i, pair in enumerate(items):
            is_pair = isinstance(pair, list | tuple) and len(pair) == 2
            if is_pair and not _is_sampled_pair(pair) and _operators.is_matrix(pair[0]) and not _operators.is_matrix(pair[1]):
                raise stray_coefficient((*place, i, 1))

    def _term(self, terms: _operators.Terms, index: int, place: Place) -> str:
        operator, coefficient = terms.items[index]
        text = f"({operator})" if isinstance(operator, str) else self._load(operator, place)
        if coefficient is None:
            return text
        is_array = hasattr(coefficient, "__array__") and np.ndim(coefficient) == 1
        if is_array or (isinstance(coefficient, list | tuple) and terms.tlist is not None):
            waveform = _waveforms.of_array(coefficient, terms.tlist, terms.order, _dims.name(place))
            return f"{self._factor(waveform, place)}*{text}"
        factor = self._convert(coefficient, place)
        if isinstance(factor, list | dict | bool):
            raise SpecError(f"{_dims.name(place)}: a coefficient is a number or an expression, not {_kind(coefficient)}")
        return f"({factor})*{text}"

    def _factor(self, part: _waveforms.Waveform | complex, place: Place) -> str:
        if isinstance(part, _waveforms.Waveform):
            return part.call(self._keep(part.table(), place))
        return f"({self._convert(part, place)})"

    def _load(self, matrix: Any, place: Place) -> str:
        return f"load({self._keep(matrix, place)})"

    def _keep(self, matrix: Any, place: Place) -> str:
        """Keeps a matrix under a name that only the same contents would get, and returns its path in quotes."""
        key = _dims.name(place)
        if _operators.is_qobj(matrix):
            self._sites[place] = _operators.sites(matrix, key)
            modes = tuple(map(int, matrix.dims[0]))
            if modes != self._sites[place] and "sweep" not in place:
                self._restricted[place] = matrix.shape[0], modes
        ending, data = _operators.encode(matrix, key)
        last = next(part for part in reversed(place) if isinstance(part, str))
        name = f"{re.sub('[^A-Za-z0-9]', '_', last)[:40]}-{_digest(data, 12)}{ending}"
        self._matrices[name] = data
        path = self._prefix + name
        return f'"{path}"' if "'" in path else f"'{path}'"


def stray_coefficient(place: Place) -> SpecError:
    """Returns the error for a number that follows an operator in a list, as in QuTiP's list format."""
    key = place
    while isinstance(key[-1], int):
        key = key[:-1]
    return SpecError(
        f"{_dims.name(key)}: the item {_dims.name(place[len(key) :])} is a number, and follows an operator; "
        'an operator and its coefficient go in qcool.terms, as in qcool.terms((A, "cos(w*t)"))'
    )


def record_fingerprint(path: Path) -> str:
    """Returns a digest of a record's file, with the name of the array if the path picks one."""
    file, array = _split_name(path)
    return fingerprint(file) + array


def fingerprint(path: Path) -> str:
    """Returns a digest of a file, or of a results folder's manifest. It is empty if there is none."""
    file = path / "manifest.json" if os.path.isdir(path) else path
    if not os.path.isfile(file):
        return ""
    digest = hashlib.sha256()
    with file.open("rb") as stream:
        while piece := stream.read(1 << 20):
            digest.update(piece)
    return digest.hexdigest()


def _split_name(path: Path) -> tuple[Path, str]:
    named = _NAMED_ARRAY.fullmatch(str(path))
    if named is None or os.path.exists(path):
        return path, ""
    return Path(named[1]), named[2]


def _is_swept(place: Place) -> bool:
    """Tells whether a place holds all the values of a swept key."""
    return "sweep" in place and isinstance(place[-1], str)


def _is_sampled_pair(item: Any) -> bool:
    """Tells whether an item is QuTiP's [operator, coefficient], with a coefficient that can be nothing else."""
    is_pair = isinstance(item, list | tuple) and len(item) == 2
    return is_pair and _operators.is_matrix(item[0]) and _waveforms.is_coefficient(item[1])


def _is_one_operator(place: Place) -> bool:
    """Tells whether a place holds a Hamiltonian, of which QuTiP's list is a sum."""
    key = [part for part in place if isinstance(part, str)][-1]
    return key in ("H0", "F0") and not _is_swept(place)


def _holds_array(place: Place) -> bool:
    """Tells whether a place is a parameter's or a name's in memory."""
    return "parameters" in place or "memory" in place


def _relative(folder: Path, start: Path) -> Path:
    try:
        return Path(os.path.relpath(folder.resolve(), start.resolve()))
    except ValueError:  # They are on different drives.
        return folder.absolute()


def _digest(data: bytes, length: int) -> str:
    return hashlib.sha256(data).hexdigest()[:length]


def _quoted(texts: Iterable[str]) -> list[str]:
    """Returns the paths that pieces of TOML may name."""
    found = (single or double for text in texts for single, double in _QUOTED_ARGUMENT.findall(text))
    return [name.replace("\\\\", "\\") for name in found if "." in name]


def _merge(table: Table, key: str, item: Value, place: Place) -> None:
    present = table.get(key)
    if present is None:
        table[key] = item
    elif isinstance(present, dict) and isinstance(item, dict):
        for inner, entry in item.items():
            _merge(present, inner, entry, (*place, key))
    else:
        raise SpecError(f"{_dims.name((*place, key))}: the key is given twice")


def _kind(item: Any) -> str:
    return "None" if item is None else f"an object of the type {type(item).__name__}"
