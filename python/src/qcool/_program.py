"""Finds and runs the qcool program, and turns its messages into progress, warnings and exceptions."""

import contextlib
import importlib.metadata
import inspect
import json
import logging
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from qcool._errors import AssumptionError, QcoolWarning, RunError, SpecError
from qcool._progress import Progress

CHECK_FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


@dataclass
class Outcome:
    """What a command left behind."""

    status: int = 0
    printed: str = ""
    errors: list[str] = field(default_factory=list)
    tuned: list[dict[str, Any]] = field(default_factory=list)

    @property
    def error(self) -> str:
        """The program's own account of its failure."""
        return "\n".join(self.errors) or f"qcool ended with the status {self.status}"

    def require_success(self) -> None:
        """Raises the exception that stands for the exit status."""
        kinds = {CHECK_FAILED: AssumptionError, BAD_INPUT: SpecError, INTERRUPTED: KeyboardInterrupt}
        if self.status != 0:
            raise kinds.get(self.status, RunError)(self.error)


def find() -> str:
    """Returns the program that QCOOL_PROGRAM names, or else the one that was installed with this package."""
    if chosen := os.environ.get("QCOOL_PROGRAM"):
        return chosen
    name = "qcool.exe" if sys.platform == "win32" else "qcool"
    installed = [Path(file.locate()) for file in importlib.metadata.files("qcool") or [] if file.name == name]
    # pip install --target moves scripts, and does not record where to.
    for path in [*installed, Path(__file__).parent.parent / "bin" / name]:
        if path.is_file():
            return str(path)
    if on_path := shutil.which(name):
        return on_path
    raise RunError("the qcool program is missing; install this package again, or set QCOOL_PROGRAM to its path")


def flags(options: Mapping[str, Any]) -> list[str]:
    """Returns keyword arguments as flags. A list repeats its flag, and a dict gives it NAME=VALUE for each entry."""
    words = []
    for name, given in options.items():
        flag = "--" + name.replace("_", "-")
        value = given.tolist() if hasattr(given, "tolist") else given
        if isinstance(value, Mapping):
            words += [f"{flag}={key}={item}" for key, item in value.items()]
        elif isinstance(value, list | tuple):
            words += [f"{flag}={item}" for item in value]
        elif value is True:
            words.append(flag)
        elif value is not None and value is not False:
            words.append(f"{flag}={os.fspath(value) if isinstance(value, os.PathLike) else value}")
    return words


def execute(arguments: Sequence[str], *, tidy: Callable[[str], str] = str, quiet: bool = True, warn: bool = True) -> Outcome:
    """Runs a command to its end. If Python is interrupted, the command first saves its work."""
    outcome, progress = Outcome(), Progress(quiet=quiet)
    with tempfile.TemporaryFile() as stdout, start(arguments, stdout) as process:
        lines: queue.Queue[bytes | None] = queue.Queue()
        reader = threading.Thread(target=_read, args=(process.stderr, lines), daemon=True)
        try:
            reader.start()
            for message in _messages(lines):
                if warn or message["kind"] != "warning":
                    _handle(message, tidy(message["text"]), outcome, progress)
            outcome.status = process.wait()
        except BaseException as cause:
            _stop(process)
            reader.join()
            if isinstance(cause, KeyboardInterrupt):
                # The program's last words say where its work is kept, or what the best trial was.
                last = [decode(line) for line in lines.queue if line is not None]
                cause.args = tuple(tidy(message["text"]) for message in last if message["kind"] == "error")
            raise
        finally:
            progress.clear()
        stdout.seek(0)
        outcome.printed = stdout.read().decode(errors="replace")
    return outcome


def start(arguments: Sequence[str], stdout: IO[bytes] | int, *, buffered: bool = True) -> "subprocess.Popen[bytes]":
    """Starts a command, whose standard input and error are pipes."""
    # In a group of its own the program gets one interrupt, from _stop. A second, from the terminal, would end it at once.
    program = find()
    try:
        return subprocess.Popen(
            [program, *arguments],
            bufsize=-1 if buffered else 0,
            stdin=subprocess.PIPE,  # It closes when Python dies, and the program then stops.
            stdout=stdout,
            stderr=subprocess.PIPE,
            env=os.environ | {"QCOOL_MESSAGES": "json", "QCOOL_LIFELINE": "stdin"},
            start_new_session=True,
            creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
        )
    except OSError as error:
        raise RunError(f"cannot start {program}: {error.strerror}") from None


def _stop(process: "subprocess.Popen[bytes]") -> None:
    """Asks the program to save its work and waits for it, unless Python is interrupted again."""
    try:
        process.send_signal(getattr(signal, "CTRL_BREAK_EVENT", signal.SIGTERM))
        process.wait()
    except (KeyboardInterrupt, OSError):
        process.kill()
        process.wait()


def _read(stream: IO[bytes], lines: "queue.Queue[bytes | None]") -> None:
    try:
        for line in stream:
            lines.put(line)
    finally:
        lines.put(None)


def _messages(lines: "queue.Queue[bytes | None]") -> Iterator[dict[str, Any]]:
    while True:
        try:
            line = lines.get(timeout=0.1)  # On Windows, a wait without a timeout cannot be interrupted.
        except queue.Empty:
            continue
        if line is None:
            return
        yield decode(line)


def decode(line: bytes) -> dict[str, Any]:
    """Takes a line that is no message, such as a part of a crash's report, for an error."""
    with contextlib.suppress(ValueError):
        message = json.loads(line)
        if isinstance(message, dict) and {"kind", "text"} <= message.keys():
            return message
    return {"kind": "error", "text": line.decode(errors="replace").rstrip()}


def _handle(message: Mapping[str, Any], text: str, outcome: Outcome, progress: Progress) -> None:
    match message["kind"]:
        case "progress":
            progress.show(text, message["fraction"])
        case "done":
            progress.clear()
        case "warning":
            warn(text)
        case "error":
            outcome.errors.append(text)
        case "tuned":
            outcome.tuned.append(message["tuned"])
        case _:
            logging.getLogger("qcool").info("%s", text)


def warn(text: str) -> None:
    """Gives one of the program's warnings."""
    warnings.warn(text, QcoolWarning, stacklevel=_callers_level())


def _callers_level() -> int:
    """Returns the stack level at which a warning points at the user's own line."""
    level, frame = 0, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    return level
