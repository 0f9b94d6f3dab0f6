"""The settings that decide a row's features, as files store them."""

import contextlib
import json
import os
import zlib
from collections.abc import Iterator
from typing import IO, Any, TypeAlias

import pyarrow as pa

from minfeat._errors import FormatError
from minfeat._keys import FILE_KEYS, SETTINGS_KEYS
from minfeat._sealed import MAGIC, SealedReader, is_sealed

Settings: TypeAlias = dict[str, Any]
"""The JSON object that `featurize --like` reads: k, b, seed, schema and the rest."""

StrPath: TypeAlias = str | os.PathLike[str]

FORMAT_VERSION = 3
PARQUET = b"PAR1"

_KNOWN = frozenset(SETTINGS_KEYS + FILE_KEYS)
# The parts whose own keys are checked. Others, such as training, may grow.
_CHECKED = frozenset(key.rpartition(".")[0] for key in _KNOWN)


def read_settings(path: StrPath) -> Settings:
    """Returns the settings of a feature file, a model or a settings JSON file."""
    header = read_header(path)
    return settings_of(header.get("settings", header))


def read_header(path: StrPath) -> dict[str, Any]:
    """Returns the header of a feature file or a model, or a JSON file's object."""
    with open(path, "rb") as file, naming(path):
        if is_sealed(file):
            header = header_of(SealedReader(file).schema)
        elif file.peek().startswith(MAGIC):
            header = header_of(pa.ipc.open_file(file).schema)
        elif file.peek().startswith(PARQUET):
            header = header_of(open_parquet(file).schema_arrow)
        else:
            header = _parse_header(file.read())
        if header is None or "scheme" not in header.get("settings", header):
            raise FormatError("it holds no minfeat settings")
        return header


def open_parquet(file: IO[bytes]) -> Any:
    import pyarrow.parquet as pq  # slow, and most programs never need it

    return pq.ParquetFile(file, page_checksum_verification=True)


def header_of(schema: pa.Schema) -> dict[str, Any] | None:
    """Returns the header in an Arrow schema, or None if it has none."""
    metadata = schema.metadata or {}
    text = metadata.get(b"minfeat")
    if text is None:
        return None
    checksum = metadata.get(b"minfeat.crc32")  # only Parquet files have one
    if checksum not in (None, b"%08x" % zlib.crc32(text)):
        raise FormatError(
            "the file is damaged: its settings fail their checksum; "
            "copy or make it again"
        )
    return _parse_header(text)


def _parse_header(text: bytes) -> dict[str, Any]:
    try:
        header = json.loads(text)
    except ValueError:
        header = None
    if not isinstance(header, dict):
        raise FormatError("it is not a feature file, a model or settings in JSON")
    if "format_version" in header:
        _check_version(header)
    return header


def _check_version(header: dict[str, Any]) -> None:
    """Refuses a header that needs something which this package lacks."""
    version = header["format_version"]
    if not isinstance(version, int):
        raise FormatError("its header lacks a valid format_version")
    unknown = sorted(set(_unknown_keys(header)))[:8]
    fields = ", ".join(f'unknown field "{key:.60}"' for key in unknown)
    if version > FORMAT_VERSION:
        raise FormatError(
            f"it has format version {version}{fields and f' ({fields})'}, and this "
            f"package reads up to version {FORMAT_VERSION}; upgrade minfeat"
        )
    if unknown:
        raise FormatError(
            f"its settings cannot be read: {fields}; "
            "if a newer minfeat wrote them, upgrade minfeat"
        )


def _unknown_keys(value: object, path: str = "") -> Iterator[str]:
    if isinstance(value, list):
        for element in value:
            yield from _unknown_keys(element, path)
    elif isinstance(value, dict):
        for name, member in value.items():
            key = f"{path}.{name}" if path else name
            if key not in _KNOWN:
                yield key
            elif key in _CHECKED:
                yield from _unknown_keys(member, key)


def settings_of(header: dict[str, Any]) -> Settings:
    return {key: value for key, value in header.items() if key not in FILE_KEYS}


def resolve(like: Settings | StrPath) -> Settings:
    return like if isinstance(like, dict) else read_settings(like)


def column_count(settings: Settings) -> int:
    return int(settings["k"] << settings["b"])


def is_regression(settings: Settings) -> bool:
    return bool(settings["schema"].get("task") == "regression")


@contextlib.contextmanager
def naming(path: StrPath) -> Iterator[None]:
    """Puts a file's name before the errors in its content."""
    try:
        yield
    except (FormatError, pa.ArrowException) as error:
        raise FormatError(f"{os.fspath(path)}: {error}") from None
