"""Sends this package, the Go commands and models to the executors."""

import atexit
import functools
import hashlib
import shutil
import tempfile
import zipfile
from pathlib import Path

from pyspark import SparkContext

from minfeat import _command
from minfeat._settings import StrPath

# The Spark property that names a folder, on the driver, of commands built for the
# executors' platform.
EXECUTOR_BIN = "spark.minfeat.executorBin"

_shipped: set[tuple[str, str]] = set()


def ship_command(context: SparkContext, name: str) -> str:
    """Ships a command with this package, and returns its name for SparkFiles.get."""
    if _is_new(context, "minfeat.zip"):
        context.addPyFile(str(_package()))
    folder = context.getConf().get(EXECUTOR_BIN, None)
    return ship(context, _command.find(name, folder))


def ship(context: SparkContext, path: StrPath) -> str:
    """Ships a file as it is now, and returns its name for SparkFiles.get.

    Spark knows files by name and reads them late, so it gets a copy that is named
    by its content. A model that is trained again is then another file.
    """
    source = Path(path)
    with source.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()[:16]
        copy = _folder() / f"minfeat-{digest}{'.exe' * (source.suffix == '.exe')}"
        if not copy.exists():
            shutil.copy(source, copy)
    if _is_new(context, copy.name):
        context.addFile(str(copy))
    return copy.name


def _is_new(context: SparkContext, name: str) -> bool:
    key = (context.applicationId, name)
    new = key not in _shipped
    _shipped.add(key)
    return new


@functools.cache
def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="minfeat-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


@functools.cache
def _package() -> Path:
    package, path = Path(__file__).parents[1], _folder() / "minfeat.zip"
    with zipfile.ZipFile(path, "w", strict_timestamps=False) as archive:
        for source in package.rglob("*.py"):
            archive.write(source, source.relative_to(package.parent))
    return path
