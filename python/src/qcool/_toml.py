"""Plain values as the text of a spec, or of one `--set`."""

import json
import re
from collections.abc import Iterator
from typing import TypeAlias

Value: TypeAlias = "bool | int | float | str | list[Value] | Table"
Table: TypeAlias = dict[str, Value]


def document(table: Table) -> str:
    """Returns a spec laid out as people write one: a header for each table, and dotted keys within it."""
    top: list[str] = []
    blocks: list[list[str]] = []
    for key, item in table.items():
        if isinstance(item, dict):
            blocks.append([f"[{_key(key)}]", *_lines(item)])
        elif isinstance(item, list) and item and all(isinstance(block, dict) for block in item):
            blocks += [[f"[[{_key(key)}]]", *_lines(block)] for block in item if isinstance(block, dict)]
        else:
            top += _lines({key: item})
    return "\n\n".join("\n".join(block) for block in [top, *blocks] if block) + "\n"


def value(item: Value) -> str:
    """Returns a value on one line. A float keeps every bit."""
    if isinstance(item, list):
        return "[" + ", ".join(map(value, item)) + "]"
    if isinstance(item, dict):
        return "{" + ", ".join(f"{_key(key)} = {value(entry)}" for key, entry in item.items()) + "}"
    if isinstance(item, float):
        return repr(item)
    return json.dumps(item, ensure_ascii=False).replace("\x7f", "\\u007f")


def place_of_line(text: str, number: int) -> str:
    """Says where a line of a `document` is, in words for someone who has seen only its table."""
    lines = text.split("\n")[:number]
    opened = 0
    for i, line in enumerate(lines[:-1], 1):
        if line.endswith('"""'):
            opened = 0 if opened else i
    if opened:
        return f"on line {number - opened} of {lines[opened - 1].partition(' = ')[0]}"
    if lines[-1].startswith("[["):
        return f"at {lines[-1].strip('[]')}[{lines.count(lines[-1]) - 1}]"
    return f"in {lines[-1].partition(' = ')[0]}"


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else value(name)


def _lines(table: Table, prefix: str = "") -> Iterator[str]:
    for key, item in table.items():
        if isinstance(item, dict) and item:
            yield from _lines(item, f"{prefix}{_key(key)}.")
        elif isinstance(item, str) and "\n" in item:
            body = "\n".join(value(line)[1:-1] for line in item.split("\n"))
            yield f'{prefix}{_key(key)} = """\n{body}"""'
        else:
            yield f"{prefix}{_key(key)} = {value(item)}"
