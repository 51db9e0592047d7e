"""Puts the qcool program into a wheel, and its Go source into an sdist."""

import os
import shutil
import stat
import subprocess
import tempfile
import zipfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The program is linked statically, so one Linux wheel serves every C library. Go 1.26 needs macOS 12.
PLATFORM_TAGS = {
    "linux/amd64": "manylinux2014_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux2014_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}

# The fields of "go list" that name what a build may read, on this platform or another.
SOURCE_FIELDS = ("GoFiles", "IgnoredGoFiles", "SFiles", "HFiles", "IgnoredOtherFiles", "EmbedFiles")

# The number by which a zip file says that an entry's attributes are a Unix mode.
ZIP_UNIX = 3


def copy_with_executable_scripts(source: Path, target: Path) -> None:
    """Copies a wheel and sets its scripts' execute bits, which files on Windows do not have."""
    with zipfile.ZipFile(source) as original, zipfile.ZipFile(target, "w") as copy:
        for entry in original.infolist():
            data = original.read(entry)
            if ".data/scripts/" in entry.filename:
                entry.create_system = ZIP_UNIX
                entry.external_attr = (stat.S_IFREG | 0o755) << 16
            copy.writestr(entry, data)


class ProgramHook(BuildHookInterface):  # type: ignore[type-arg]
    """Builds for the platform that GOOS and GOARCH name, which is this one by default."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if self.target_name == "sdist":
            build_data["force_include"].update(self.sources())
            return
        platform = "/".join(self.go("env", "GOOS", "GOARCH").split())
        host = "/".join(self.go("env", "GOHOSTOS", "GOHOSTARCH").split())
        if platform in PLATFORM_TAGS:
            build_data["tag"] = "py3-none-" + PLATFORM_TAGS[platform]
        elif platform == host:
            build_data["infer_tag"] = True
        else:
            raise RuntimeError(
                f"GOOS and GOARCH name {platform}, for which qcool knows no wheel tag; "
                f"build the wheel on such a machine, or choose one of {', '.join(PLATFORM_TAGS)}"
            )
        self.scratch = tempfile.TemporaryDirectory()
        name = "qcool.exe" if platform.startswith("windows/") else "qcool"
        program = str(Path(self.scratch.name, name))
        stamping = [] if self.knows_commit() else ["-buildvcs=false"]
        self.go("build", *stamping, "-trimpath", "-ldflags=-s -w", "-o", program, "./cmd/qcool")
        build_data["shared_scripts"][program] = name
        build_data["pure_python"] = False

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.target_name == "sdist":
            return
        with self.scratch:
            original = shutil.copyfile(artifact_path, Path(self.scratch.name, "original.whl"))
            copy_with_executable_scripts(original, Path(artifact_path))

    def knows_commit(self) -> bool:
        """Says whether the module is a checkout that git will read, which it will not if another user owns it."""
        git = shutil.which("git")
        if git is None or not (self.module() / ".git").exists():
            return False
        status = subprocess.run([git, "status", "--porcelain"], cwd=self.module(), capture_output=True, check=False)
        return status.returncode == 0

    def module(self) -> Path:
        """Returns the root of the Go module: the folder go of an sdist, or the checkout."""
        root = Path(self.root).resolve()
        for folder in (root / "go", root.parent):
            if (folder / "cmd" / "qcool").is_dir():
                return folder
        raise RuntimeError(f"qcool's Go source is not beside {root}; install from a whole checkout, or from a wheel")

    def sources(self) -> dict[str, str]:
        """Returns the place in an sdist of each file that builds the program."""
        module = self.module()
        template = "".join(f"{{{{range .{field}}}}}{{{{$.Dir}}}}/{{{{.}}}}\n{{{{end}}}}" for field in SOURCE_FIELDS)
        listing = self.go("list", "-buildvcs=false", "-f", template, "./...")
        listed = [Path(line) for line in listing.splitlines() if line]
        files = [module / "go.mod", module / "go.sum", *(f for f in listed if not f.name.endswith("_test.go"))]
        return {str(file): "go/" + file.resolve().relative_to(module).as_posix() for file in files}

    def go(self, *arguments: str) -> str:
        """Runs the Go tool in the module, and returns what it printed."""
        tool = shutil.which("go")
        if tool is None:
            raise RuntimeError("building qcool needs Go 1.26 or later on the PATH; a wheel of qcool needs no Go")
        environment = os.environ | {"CGO_ENABLED": "0"}
        return subprocess.check_output([tool, *arguments], cwd=self.module(), env=environment, encoding="utf-8")
