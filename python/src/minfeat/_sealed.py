"""Reads the checksummed Arrow files of docs/formats.md, from a file or a pipe."""

import os
import struct
import zlib
from collections.abc import Iterator
from typing import IO

import pyarrow as pa

from minfeat._errors import FormatError

MAGIC = b"ARROW1\0\0"
_SEAL = b"\xffminfeat"
_END = b"\xff\xff\xff\xff\0\0\0\0"
_MAX_METADATA = 1 << 27


def is_sealed(file: IO[bytes]) -> bool:
    """Tells whether minfeat wrote a seekable file, and rewinds it.

    A seal at either end decides, so that damage cannot turn the checks off.
    """
    size = file.seek(0, os.SEEK_END)
    file.seek(12)
    length = int.from_bytes(file.read(4), "little")
    found = False
    for place in (length, max(size - 26, 0)):
        file.seek(place)
        found = found or file.read(len(_SEAL)) == _SEAL
    file.seek(0)
    return found


class SealedReader:
    """Yields a file's record batches, each after verifying its checksums."""

    def __init__(self, file: IO[bytes]) -> None:
        self._file = file
        self._index = bytearray()
        _expect(self._read(len(MAGIC)) == MAGIC)
        message, checksum = self._message(self._read(8))
        self._index += bytes(4) + checksum
        self.schema: pa.Schema = pa.ipc.read_schema(message)

    def __iter__(self) -> Iterator[pa.RecordBatch]:
        while (prefix := self._read(8)) != _END:
            message, checksum = self._message(prefix)
            batch = pa.ipc.read_record_batch(message, self.schema)
            self._index += struct.pack("<I", batch.num_rows) + checksum
            yield batch
        rest = self._file.read()
        footer = rest[:-10]
        _expect(rest[-10:] == struct.pack("<I", len(footer)) + b"ARROW1")
        _check_seal(footer)
        _expect(footer[:-16].endswith(self._index))

    def _read(self, size: int) -> bytes:
        data = self._file.read(size)
        if len(data) < size:
            raise FormatError("the file is cut short; copy or make it again")
        return data

    def _message(self, prefix: bytes) -> tuple[pa.Message, bytes]:
        """Reads the message that starts with prefix, and the checksum of its head."""
        length = int.from_bytes(prefix[4:], "little")
        _expect(length <= _MAX_METADATA)
        head = prefix + self._read(length)
        _check_seal(head)
        body = self._read(_body_length(head[8:]))
        _expect(head[-8:-4] == struct.pack("<I", zlib.crc32(body)))
        return pa.ipc.read_message(head + body), head[-4:]


def _expect(intact: bool) -> None:
    if not intact:
        raise FormatError(
            "the file is damaged: it fails its checksums; copy or make it again"
        )


def _check_seal(data: bytes) -> None:
    _expect(data[-16:-8] == _SEAL)
    _expect(data[-4:] == struct.pack("<I", zlib.crc32(data[:-4])))


def _body_length(message: bytes) -> int:
    """Returns bodyLength, the fourth field of Arrow's Message flatbuffer.

    pyarrow parses a message only together with its body.
    """
    (table,) = struct.unpack_from("<I", message)
    vtable = table - struct.unpack_from("<i", message, table)[0]
    size, _, _, _, _, field = struct.unpack_from("<6H", message, vtable)
    if size < 12 or field == 0:
        return 0
    return int(struct.unpack_from("<Q", message, table + field)[0])
