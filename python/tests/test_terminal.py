"""Progress, Ctrl-C and a kill, in a Python that has a terminal."""

import os
import re
import signal
import subprocess
import sys
import time

import pytest

import qcool
from qcool import _program

pty = pytest.importorskip("pty")

# This would take hours, so it is certain to be running when the interrupt comes.
ENDLESS = "import qcool; qcool.run('qutrit.toml', 'out', {'ensemble.states': 10**7, 'simulation.dt': 1e-4}, workers=1)"


def read_until_under_way(terminal):
    shown = b""
    while len(re.findall(rb"\] +\d+%", shown)) < 3:
        shown += os.read(terminal, 4096)
    return shown


def test_ctrl_c_saves_the_work_and_frees_the_folder(qutrit_file):
    ours, theirs = pty.openpty()
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stderr=theirs, start_new_session=True) as python:
        os.close(theirs)
        try:
            shown = read_until_under_way(ours)
        finally:
            os.killpg(python.pid, signal.SIGINT)  # as a terminal does
        assert python.wait(60) == -signal.SIGINT
        while b"goes on from there" not in shown:
            shown += os.read(ours, 4096)
        os.close(ours)
    assert re.search(rb"KeyboardInterrupt: interrupted\s+Finished work is kept in out", shown)
    # A program that was still running would hold the folder's lock.
    assert len(qcool.run(qutrit_file, "out", force=True).trajectories) == 32


def test_the_program_stops_as_if_interrupted_when_python_is_killed(qutrit_file, tmp_path):
    wrapper, status = tmp_path / "wrapper", tmp_path / "status"
    wrapper.write_text(f'#!/bin/sh\n"{_program.find()}" "$@"\necho $? > "{status}"\n')
    wrapper.chmod(0o755)
    ours, theirs = pty.openpty()
    environment = os.environ | {"QCOOL_PROGRAM": str(wrapper)}
    with subprocess.Popen([sys.executable, "-c", ENDLESS], stderr=theirs, env=environment) as python:
        os.close(theirs)
        try:
            read_until_under_way(ours)
            status.write_text("")  # Commands that prepared the run may have left theirs.
        finally:
            python.kill()
    os.close(ours)
    deadline = time.monotonic() + 60
    while not status.read_text() and time.monotonic() < deadline:
        time.sleep(0.05)
    assert status.read_text() == "130\n"
    assert len(qcool.run(qutrit_file, "out", force=True).trajectories) == 32


def test_nothing_is_printed_without_a_terminal(qutrit, capfd):
    qcool.run(qutrit)
    assert capfd.readouterr() == ("", "")
