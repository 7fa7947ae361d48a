"""Opening a file by what it holds, since names and extensions mislead."""

import gzip
import io
import time
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from pipeline import limits
from pipeline.config.reading import ReadSettings
from pipeline.errors import InputError
from pipeline.reading.findings import Findings
from pipeline.reading.formats.delimited import read_text
from pipeline.reading.formats.frames import read_parquet
from pipeline.reading.formats.workbooks import read_workbook
from pipeline.reading.grid import Grid

_GZIP, _ZIP, _XLS, _PARQUET = b"\x1f\x8b", b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"PAR1"
_TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods", ".json", ".parquet")
_WORKBOOKS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}  # by the member that tells them
_DESCRIPTIONS = (".txt", ".json")  # beside other tables, read-me files and metadata
_CHUNK_BYTES = 1 << 22
_WRITE_BYTES, _SETTLING_SECONDS = 4096, 1.0  # a smaller file is written at one go


def open_grids(path: Path, name: str, options: ReadSettings, findings: Findings) -> list[Grid]:
    data = _bytes_of(path, name)
    try:
        if data.startswith(_GZIP):
            data = _gunzipped(data, name)
        elif data.startswith(_ZIP) and (members := _tables_in(data, name)):
            return [grid for inner, held in members for grid in _grids(held, inner, options, findings)]
        return _grids(data, name, options, findings)
    except (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError):
        raise InputError(f"{name} is damaged or cut short. Export or download it again.") from None


def _bytes_of(path: Path, name: str) -> bytes:
    if path.is_dir():
        raise InputError(f"{name} is a folder. Give the file, or repeat --data for several.")
    try:
        limits.FILE_BYTES.check(path.stat().st_size, name)
        if path.is_file():
            return _settled_bytes(path, name)
        with path.open("rb") as pipe:  # has no size
            chunks: list[bytes] = []
            while chunk := pipe.read(_CHUNK_BYTES):
                limits.FILE_BYTES.check(len(chunks) * _CHUNK_BYTES, name)
                chunks.append(chunk)
        return b"".join(chunks)
    except OSError as error:
        raise InputError(f"Cannot open {name}: {error.strerror}. Check the path.") from None


def _settled_bytes(path: Path, name: str) -> bytes:
    """A file that was written a moment ago, and ends within a line, is given time to show that it grows."""
    before, data = path.stat(), path.read_bytes()
    is_open_text = not data.endswith((b"\n", b"\r")) and not data.startswith((_GZIP, _ZIP, _XLS, _PARQUET))
    if is_open_text and len(data) >= _WRITE_BYTES and abs(time.time() - before.st_mtime) < _SETTLING_SECONDS:
        time.sleep(_SETTLING_SECONDS / 4)
    after = path.stat()
    if before.st_ino == after.st_ino and (after.st_size, after.st_mtime_ns) != (
        before.st_size,
        before.st_mtime_ns,
    ):
        raise InputError(f"{name} is still being written. Try again when it is whole.")
    return data


def _grids(data: bytes, name: str, options: ReadSettings, findings: Findings) -> list[Grid]:
    if data.startswith(_PARQUET):
        return [read_parquet(data, name)]
    if data.startswith(_XLS):
        limits.WORKBOOK_BYTES.check(len(data), name)
        return read_workbook(data, name, "xls", options)
    if not data.startswith(_ZIP):
        return [read_text(data, name, options, findings)]
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        kinds = [kind for member, kind in _WORKBOOKS.items() if member in archive.namelist()]
        if not kinds:
            raise InputError(
                f"{name} holds no CSV, xlsx, xls, ODS, JSON or Parquet table. Save it as one of those."
            )
        # zipfile unpacks no more than a member declares, so the declared sizes can be trusted.
        limits.WORKBOOK_BYTES.check(sum(member.file_size for member in archive.infolist()), name)
    return read_workbook(data, name, kinds[0], options)


def _gunzipped(data: bytes, name: str) -> bytes:
    """Measured first and kept second, so that a refusal costs no memory."""
    with gzip.GzipFile(fileobj=io.BytesIO(data)) as packed:
        while packed.read(_CHUNK_BYTES):
            limits.UNPACKED_BYTES.check(packed.tell(), name)
        packed.seek(0)
        return packed.read()


def _tables_in(data: bytes, name: str) -> list[tuple[str, bytes]]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if _WORKBOOKS.keys() & archive.namelist():
            return []
        members = [member for member in archive.infolist() if _is_table(PurePosixPath(member.filename))]
        members = [m for m in members if not m.filename.lower().endswith(_DESCRIPTIONS)] or members
        limits.UNPACKED_BYTES.check(sum(member.file_size for member in members), name)
        if any(member.flag_bits & 1 for member in members):
            raise InputError(f"{name} is protected by a password. Unpack it, and give the table itself.")
        return [(f"{name}/{member.filename}", _unzipped(archive, member)) for member in members]


def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as packed:
        return packed.read(member.file_size + 1)


def _is_table(member: PurePosixPath) -> bool:
    return member.suffix.lower() in _TABLES and not member.name.startswith((".", "~$"))
