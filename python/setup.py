"""Builds the Go commands into the package, when pip installs it from source.

tools/release writes the wheels of a release, and does not come through here.
"""

import os
import shutil
import subprocess
import sysconfig
import warnings
from pathlib import Path

from setuptools import Command, setup
from setuptools.command.bdist_wheel import bdist_wheel

ROOT = Path(__file__).resolve().parent.parent


class BuildCommands(Command):
    """Takes the place of build_scripts, whose folder is installed beside python."""

    def initialize_options(self) -> None:
        self.build_dir = ""

    def finalize_options(self) -> None:
        self.build_dir = self.get_finalized_command("build").build_scripts

    def get_source_files(self) -> list[str]:
        return []

    def run(self) -> None:
        folder = os.path.abspath(self.build_dir) + os.sep
        command = ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", folder]
        # The commands are for this machine, whatever the user builds for.
        env = os.environ | {"CGO_ENABLED": "0", "GOOS": "", "GOARCH": ""}
        subprocess.run([*command, "./cmd/..."], cwd=ROOT, env=env, check=True)


class PlatformWheel(bdist_wheel):
    """A wheel for one platform, and for any Python on it."""

    def get_tag(self) -> tuple[str, str, str]:
        platform = sysconfig.get_platform()
        return "py3", "none", platform.replace("-", "_").replace(".", "_")


if (ROOT / "cmd" / "train").is_dir() and shutil.which("go"):
    setup(
        scripts=["featurize", "train", "predict", "sketch"],
        cmdclass={"build_scripts": BuildCommands, "bdist_wheel": PlatformWheel},
    )
else:
    # Loading feature files needs no command, and they may be installed otherwise.
    warnings.warn("the commands are left out: they need Go, and a clone", stacklevel=1)
    setup()
