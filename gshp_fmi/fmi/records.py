"""resources/unit.bin: what the C library reads in place of XML. fmu_src/records.c is the reader."""

import struct
import zlib
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike


def pack_records(records: Mapping[str, ArrayLike | str]) -> bytes:
    """Text is stored as UTF-8 with a closing zero, and everything else as doubles."""
    body = b""
    for name, value in records.items():
        if isinstance(value, str):
            content = value.encode("utf-8", "surrogateescape") + b"\0"
        else:
            content = np.asarray(value, "<f8").tobytes()
        body += struct.pack("<32sQ", name.encode(), len(content)) + content + bytes(-len(content) % 8)
    return struct.pack("<8sQ", b"GSHPUNT1", zlib.crc32(body)) + body
