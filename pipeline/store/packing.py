"""Arrays of figures in few bytes. The encoding is part of the store's format, and never changes."""

import io
import zlib

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from indicators.windows import Floats

# Of a float32's 23. What is left holds a figure to 1 part in 8,000, and a whole number to 8,192 exactly.
_DROPPED_BITS = 11


class Damaged(Exception):
    """A packed value fails its checksum, or is no packed value at all."""


def inflate(packed: bytes) -> bytes:
    try:
        return zlib.decompress(packed)
    except (zlib.error, TypeError):
        raise Damaged from None


def pack_table(table: pa.Table) -> bytes:
    packed = io.BytesIO()
    pq.write_table(table, packed, compression="zstd", store_schema=False, write_page_checksum=True)
    return packed.getvalue()


def unpack_table(packed: bytes) -> pa.Table:
    try:
        return pq.ParquetFile(io.BytesIO(packed), page_checksum_verification=True).read()
    except (pa.ArrowInvalid, OSError, TypeError, UnicodeError):
        raise Damaged from None


def pack_rounded(values: Floats) -> bytes:
    """Neighbours along a forecast are alike, so their differences compress well, byte by byte."""
    bits = np.ascontiguousarray(values, "<f4").ravel().view("<u4").astype(np.int64)
    kept = (bits + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS
    steps = np.diff(kept, prepend=0)
    unsigned = ((steps << 1) ^ (steps >> 63)).astype("<u4")  # zigzag: a small fall is a small number too
    return zlib.compress(unsigned.view(np.uint8).reshape(-1, 4).T.tobytes())


def unpack_rounded(packed: bytes) -> Floats:
    planes = np.frombuffer(inflate(packed), np.uint8).reshape(4, -1)
    unsigned = np.ascontiguousarray(planes.T).view("<u4").ravel().astype(np.int64)
    kept = np.cumsum((unsigned >> 1) ^ -(unsigned & 1))
    return (kept << _DROPPED_BITS).astype("<u4").view("<f4").astype(np.float64)


def pack_exact(values: Floats) -> bytes:
    return zlib.compress(np.ascontiguousarray(values, "<f8").tobytes(), 1)


def unpack_exact(packed: bytes) -> Floats:
    return np.frombuffer(inflate(packed), "<f8").astype(np.float64)
