"""The build hook, on a checkout whose Go program is tiny, and only prints the commit that was stamped on it."""

import os
import shutil
import stat
import subprocess
import sys
import sysconfig
import tarfile
import zipfile
from pathlib import Path

import pytest

pytest.importorskip("hatchling")
GO = shutil.which("go")
pytestmark = pytest.mark.skipif(not (GO and shutil.which("git")) or os.name != "posix", reason="needs Go, git and sh")

PROGRAM = """package main

import "runtime/debug"

func main() {
	info, _ := debug.ReadBuildInfo()
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			print(setting.Value)
		}
	}
}
"""


def git(*arguments):
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.org", "-c", "commit.gpgsign=false"]
    return subprocess.check_output(["git", *identity, *arguments], encoding="utf-8").strip()


@pytest.fixture(autouse=True)
def _checkout(_empty_folder, monkeypatch):
    monkeypatch.setenv("GOFLAGS", "-buildvcs=auto")
    monkeypatch.setenv("GIT_CONFIG_GLOBAL", os.devnull)
    monkeypatch.setenv("GIT_CONFIG_NOSYSTEM", "1")
    files = {
        "go.mod": "module example.org/qcool\n\ngo 1.26\n",
        "go.sum": "",
        "cmd/qcool/main.go": PROGRAM,
        "python/src/qcool/__init__.py": "",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_text(text)
    for name in ("hatch_build.py", "pyproject.toml", "README.md"):
        shutil.copy(Path(__file__).parents[1] / name, "python")
    git("init", "--quiet")
    git("add", ".")
    git("commit", "--quiet", "--message", "Begin")


def build(target):
    command = [sys.executable, "-m", "hatchling", "build", "--target", target]
    done = subprocess.run(command, cwd="python", capture_output=True, encoding="utf-8", check=False)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return next(Path("python/dist").iterdir())


def program_entry(wheel):
    return next(entry for entry in wheel.infolist() if entry.filename.endswith(".data/scripts/qcool"))


def stamped_commit(path):
    with zipfile.ZipFile(path) as wheel:
        program = Path(wheel.extract(program_entry(wheel), "unpacked"))
    program.chmod(0o755)
    return subprocess.run([program], capture_output=True, encoding="utf-8", check=True).stderr


def wrap_go(monkeypatch, script):
    """Puts a shell script in the place of the Go tool, which it knows as $REAL_GO."""
    wrapper = Path("bin/go").absolute()
    wrapper.parent.mkdir()
    wrapper.write_text("#!/bin/sh -e\n" + script)
    wrapper.chmod(0o755)
    monkeypatch.setenv("REAL_GO", GO)
    monkeypatch.setenv("PATH", str(wrapper.parent), prepend=os.pathsep)


def test_a_wheel_knows_its_commit():
    assert stamped_commit(build("wheel")) == git("rev-parse", "HEAD")


def test_another_users_checkout_gives_a_wheel_without_a_commit(monkeypatch):
    monkeypatch.setenv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
    assert stamped_commit(build("wheel")) == ""


def test_another_users_checkout_gives_an_sdist(monkeypatch):
    monkeypatch.setenv("GIT_TEST_ASSUME_DIFFERENT_OWNER", "1")
    with tarfile.open(build("sdist")) as sdist:
        assert any(name.endswith("/go/cmd/qcool/main.go") for name in sdist.getnames())


def test_another_platform_without_a_tag_is_refused(monkeypatch):
    monkeypatch.setenv("GOOS", "linux")
    monkeypatch.setenv("GOARCH", "mips64")
    with pytest.raises(RuntimeError, match="linux/mips64, for which qcool knows no wheel tag"):
        build("wheel")


def test_a_host_without_a_tag_gives_its_own(monkeypatch):
    wrap_go(monkeypatch, 'if [ "$1" = env ]; then echo linux mips64; else "$REAL_GO" "$@"; fi')
    wheel = build("wheel")
    assert wheel.stem.endswith(sysconfig.get_platform().split("-")[-1])
    assert "py3-none" not in wheel.name


def test_the_program_is_executable_though_its_file_was_not(monkeypatch):
    wrap_go(monkeypatch, '"$REAL_GO" "$@"\nwhile [ $# -gt 0 ]; do [ "$1" != -o ] || chmod a-x "$2"; shift; done')
    with zipfile.ZipFile(build("wheel")) as wheel:
        assert wheel.testzip() is None
        assert stat.filemode(program_entry(wheel).external_attr >> 16) == "-rwxr-xr-x"
