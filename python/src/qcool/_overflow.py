"""Overrides that are too long for a command line, written into the spec as `--set` would lay them over it."""

import sys
from collections.abc import Iterator, Sequence
from typing import Any

from qcool._errors import SpecError

# Windows bounds a whole command line at 32,767 characters, and Linux each argument at 131,072 bytes.
_ROOM = 30_000 if sys.platform == "win32" else 130_000

# A layer of a spec, with dotted keys in place of tables.
Layer = dict[str, Any]


def overflows(overrides: Sequence[str]) -> bool:
    """Tells whether some overrides are more than a command line is sure to hold."""
    return sum(map(_size, overrides)) > _ROOM


def absorb(text: str, overrides: Sequence[str]) -> tuple[Layer, list[str]]:
    """Returns a spec with the longest overrides written in, and the overrides that are left for the command line."""
    by_size = sorted(overrides, key=_size)
    while overflows(by_size):
        by_size.pop()
    spec = _layer(_parse(text, "the spec"))
    spec.pop("expect", None)  # Claims are not judged under overrides.
    cases = spec.get("case", [])
    if not isinstance(cases, list) or not all(isinstance(case, dict) for case in cases):
        raise SpecError("case: expected a list of tables")
    if cases:
        spec["case"] = [_layer(case) for case in cases]
    left: list[str] = []
    for override in overrides:
        if override in by_size:
            left.append(override)
            continue
        name, _, value = override.partition("=")
        for key, item in _layer({name.strip(): _parse(f"value = {value}", name[:80])["value"]}).items():
            _lay(spec, key, item)
            left = [earlier for earlier in left if _setting(earlier.partition("=")[0].strip()) != _setting(key)]
    return spec, left


def _lay(spec: Layer, key: str, item: Any) -> None:
    cases = spec.get("case", [])
    for case in cases:
        own = key.removeprefix(f"case.{case.get('name')}.")
        if own != key and own.startswith("sweep."):
            _assign(case, own, item)
            return
    if key.startswith("case."):
        raise _too_long(key, "it is not the sweep of one of the spec's cases")
    setting = _setting(key)
    for case in cases:
        # Only the program knows which keys of a table are alternatives, of which this one would have to win.
        rivals = [other for other in case if other.startswith("sweep.") and _are_siblings(_setting(other), setting)]
        if rivals:
            raise _too_long(key, f"a case has {rivals[0]}")
        if key in case and key != setting:
            _assign(case, key, item)
        else:
            _drop(case, setting)
    _assign(spec, key, item)


def _assign(layer: Layer, key: str, item: Any) -> None:
    _drop(layer, _setting(key))
    layer[key] = item


def _drop(layer: Layer, setting: str) -> None:
    layer.pop(setting, None)
    layer.pop(f"sweep.{setting}", None)


def _setting(key: str) -> str:
    return key.removeprefix("sweep.")


def _are_siblings(a: str, b: str) -> bool:
    """The names in `parameters` are the user's own, so none stands in for another."""
    table = a.rpartition(".")[0]
    return a != b and table == b.rpartition(".")[0] and table != "parameters"


def _layer(table: dict[str, Any]) -> Layer:
    return dict(_entries(table, ""))


def _entries(table: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, item in table.items():
        if isinstance(item, dict):
            yield from _entries(item, f"{prefix}{key}.")
        else:
            yield prefix + key, item


def _parse(text: str, what: str) -> dict[str, Any]:
    if sys.version_info < (3, 11):
        raise _too_long("set", "Python 3.10 cannot read TOML")
    import tomllib  # noqa: PLC0415

    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise _too_long("set", f"{what} is not valid TOML: {error}") from None


def _size(override: str) -> int:
    return len(f"--set={override} ".encode(errors="replace"))


def _too_long(key: str, reason: str) -> SpecError:
    return SpecError(f"{key}: the value is too long for a command line, and {reason}; write it in the spec itself")
