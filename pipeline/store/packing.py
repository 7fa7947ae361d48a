"""Arrays of figures in few bytes. The encoding is part of the store's format, and never changes."""

import zlib

import numpy as np

from indicators.windows import Floats

# Of a float32's 23. What is left holds a figure to 1 part in 8,000, and a whole number to 8,192 exactly.
_DROPPED_BITS = 11


def pack_rounded(values: Floats) -> bytes:
    """Neighbours along a forecast are alike, so their differences compress well, byte by byte."""
    bits = np.ascontiguousarray(values, "<f4").ravel().view("<u4").astype(np.int64)
    kept = (bits + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS
    steps = np.diff(kept, prepend=0)
    unsigned = ((steps << 1) ^ (steps >> 63)).astype("<u4")  # zigzag: a small fall is a small number too
    return zlib.compress(unsigned.view(np.uint8).reshape(-1, 4).T.tobytes())


def unpack_rounded(packed: bytes) -> Floats:
    planes = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(4, -1)
    unsigned = np.ascontiguousarray(planes.T).view("<u4").ravel().astype(np.int64)
    kept = np.cumsum((unsigned >> 1) ^ -(unsigned & 1))
    return (kept << _DROPPED_BITS).astype("<u4").view("<f4").astype(np.float64)


def pack_exact(values: Floats) -> bytes:
    return zlib.compress(np.ascontiguousarray(values, "<f8").tobytes(), 1)


def unpack_exact(packed: bytes) -> Floats:
    return np.frombuffer(zlib.decompress(packed), "<f8").astype(np.float64)
