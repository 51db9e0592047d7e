"""The process of an environment ends with its Python, however that goes."""

import gc
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import qcool

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="these watch a process through /proc")

SPEC = """
system = { H0 = "diag(-1, 2, 3)", L = "H0", F0 = [[0, 1, 1], [1, 0, 1], [1, 1, 0]] }
controller = { law = "program", period = 1, program = "f = external([current]) > 0" }
simulation = { duration = 5, dt = 0.01 }
"""
# A period then takes hours.
ENDLESS = {"controller.period": 1e8, "simulation.duration": 5e8}
PATIENCE = 60


@pytest.fixture(autouse=True)
def _spec(_empty_folder):
    Path("asked.toml").write_text(SPEC)


def pid_of(env):
    return env._server._process.pid


def is_gone(pid):
    return not Path(f"/proc/{pid}").exists()


def has_ended(pid):
    """An orphan stays a zombie where nothing adopts it."""
    try:
        return status(pid)[0] == "Z"
    except OSError:
        return True


def status(pid):
    return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()


def soon(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.01)
    return condition()


def wait_until_busy(pid):
    """Waits until a process has used a fifth of a second more, which one that waits for a request never does."""
    enough = int(status(pid)[11]) + os.sysconf("SC_CLK_TCK") / 5
    assert soon(lambda: int(status(pid)[11]) >= enough)


class Python:
    """Runs some lines after it has made env, in a session of its own, and watches the environment's process."""

    def __init__(self, lines, overrides=None):
        start = f"import os, sys, qcool\nenv = qcool.Env('asked.toml', 16, {overrides})\n"
        start += "print(env._server._process.pid, flush=True)\ninput()\n"
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        self.process = subprocess.Popen([sys.executable, "-X", "dev", "-c", start + lines], start_new_session=True, **pipes)
        self.server = int(self.process.stdout.readline())
        self.process.stdin.write("\n")
        self.process.stdin.flush()

    def server_ends(self):
        return soon(lambda: has_ended(self.server))

    def __enter__(self):
        return self

    def __exit__(self, *cause):
        if not has_ended(self.server):
            os.kill(self.server, signal.SIGKILL)
        with self.process:
            self.process.kill()


def test_close_and_the_collector_end_it():
    env = qcool.Env("asked.toml")
    env.close()
    env.close()
    assert is_gone(pid_of(env))
    with pytest.raises(qcool.RunError, match="is closed"):
        env.reset()
    env = qcool.Env("asked.toml")
    pid, env.cycle = pid_of(env), env
    del env
    gc.collect()
    assert is_gone(pid)


def test_it_outlives_the_time_in_which_it_looks_for_its_caller():
    with qcool.Env("asked.toml") as env:
        for _ in range(3):
            env.reset()
            time.sleep(0.15)
            env.step([[1]])


def test_a_killed_process_is_an_error():
    with qcool.Env("asked.toml") as env:
        os.kill(pid_of(env), signal.SIGKILL)
        with pytest.raises(qcool.RunError, match="status -9"):
            env.reset()
        with pytest.raises(qcool.RunError, match="has lost its process"):
            env.reset()


def test_python_exits_in_silence():
    with Python("env.reset()") as python:
        assert python.process.communicate(timeout=PATIENCE) == ("", "")
        assert python.server_ends()


def test_it_ends_if_python_is_killed_in_a_step():
    with Python("env.reset()", ENDLESS) as python:
        wait_until_busy(python.server)
        python.process.kill()
        assert python.server_ends()


def test_an_interrupt_in_a_step_closes_it():
    lines = "try:\n    env.reset()\nexcept KeyboardInterrupt:\n    sys.stdin.readline()\n    env.reset()"
    with Python("import signal\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n" + lines, ENDLESS) as python:
        wait_until_busy(python.server)
        os.killpg(python.process.pid, signal.SIGINT)
        assert python.server_ends()
        assert "closed by an interrupt" in python.process.communicate(timeout=PATIENCE)[1]


def test_a_forked_child_neither_uses_it_nor_ends_it():
    lines = """
if os.fork() == 0:
    try:
        env.reset()
    except qcool.RunError as error:
        print(error)
    env.close()
    qcool.Env("asked.toml").reset()
    sys.exit()
os.wait()
print(env.reset()[0].shape)
"""
    with Python(lines) as python:
        printed, complaints = python.process.communicate(timeout=PATIENCE)
        assert "was forked" in printed
        assert "(16, 1)" in printed
        assert "ResourceWarning" not in complaints


def test_a_forked_child_does_not_keep_it_alive():
    with Python("if os.fork() == 0:\n    print(flush=True)\nsys.stdin.readline()") as python:
        python.process.stdout.readline()
        python.process.kill()
        assert python.server_ends()
