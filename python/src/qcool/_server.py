"""The process behind an environment. Its protocol is described in internal/environment/serve.go."""

import contextlib
import json
import os
import struct
import subprocess
import threading
import weakref
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from io import FileIO
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from qcool import _program
from qcool._errors import RunError

_PROTOCOL = 1
STEP, RESET, SEEDED_RESET = range(3)
GOES_ON, TRUNCATED, REFUSED_ACTION, FAILED = range(4)
_HEAD = struct.Struct("<qq")


@dataclass(frozen=True)
class Reply:
    """The answer to a request. Its numbers are filled in only if it has an outcome."""

    status: int
    text: str
    numbers: NDArray[np.float64]


class Server:
    """A running `qcool env`. It ends when it is stopped or collected, and by itself once this process has gone."""

    def __init__(self, arguments: Sequence[str], tidy: Callable[[str], str]) -> None:
        self._lock = threading.Lock()
        self._why_stopped = ""
        self._process = _program.start(["env", *arguments], subprocess.PIPE, buffered=False)
        self._end = weakref.finalize(self, _end, self._process)
        _running.add(self)
        self._requests, self._replies = cast(FileIO, self._process.stdin), cast(FileIO, self._process.stdout)
        try:
            self.description = self._read_description(tidy)
        except BaseException:
            self.stop()
            raise

    def exchange(self, kind: int, seed: int, actions: bytes, numbers: int) -> Reply:
        """Sends a request, and returns a reply with so many numbers. An exception on the way stops the server."""
        if self._why_stopped:
            raise RunError(f"this environment {self._why_stopped}; make a new one")
        with self._lock:
            try:
                request = memoryview(_HEAD.pack(kind, seed) + actions)
                while request:
                    request = request[self._requests.write(request) :]
                return self._receive(numbers)
            except (EOFError, BrokenPipeError):
                closed = f"this environment {self._why_stopped}"  # by another thread
                raise RunError(closed if self._why_stopped else self._last_words(str).error) from None
            except BaseException:
                self.stop("was closed by an interrupt in the middle of a step")
                raise

    def stop(self, why: str = "is closed") -> None:
        """Ends the process, and waits for it."""
        self._why_stopped = self._why_stopped or why
        self._end()

    def disown(self) -> None:
        """In a forked child, lets go of the pipes, which would keep the parent's process alive."""
        self._why_stopped = "belongs to the process from which this one was forked"
        if self._end.detach():
            self._process.returncode = 0  # It is no child of this process.
            _close_pipes(self._process)

    def _read_description(self, tidy: Callable[[str], str]) -> dict[str, Any]:
        with contextlib.suppress(EOFError):
            description: dict[str, Any] = json.loads(self._receive(0).text)
            if description["protocol"] != _PROTOCOL:
                raise RunError(f"{_program.find()} is of another version than this package")
            return description
        outcome = self._last_words(tidy)
        outcome.require_success()
        raise RunError(outcome.error)

    def _receive(self, numbers: int) -> Reply:
        status, length = _HEAD.unpack(self._read(_HEAD.size))
        text = self._read(length).decode()
        data = self._read(8 * numbers if status in (GOES_ON, TRUNCATED) else 0)
        return Reply(status, text, np.frombuffer(data, "<f8"))

    def _read(self, size: int) -> bytearray:
        data = bytearray(size)
        rest = memoryview(data)
        while rest:
            count = self._replies.readinto(rest)
            if not count:
                raise EOFError
            rest = rest[count:]
        return data

    def _last_words(self, tidy: Callable[[str], str]) -> _program.Outcome:
        """Returns what a process that has ended left behind."""
        try:
            lines = cast(FileIO, self._process.stderr).readall().splitlines()
            return _program.Outcome(self._process.wait(), errors=[tidy(_program.decode(line)["text"]) for line in lines])
        finally:
            self.stop("has lost its process")


def _end(process: "subprocess.Popen[bytes]") -> None:
    process.kill()  # It has nothing to save.
    process.wait()
    _close_pipes(process)


def _close_pipes(process: "subprocess.Popen[bytes]") -> None:
    for pipe in filter(None, (process.stdin, process.stdout, process.stderr)):
        with contextlib.suppress(OSError):
            pipe.close()


def _disown_all() -> None:
    for server in list(_running):
        server.disown()


_running: "weakref.WeakSet[Server]" = weakref.WeakSet()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_disown_all)
