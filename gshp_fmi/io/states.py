"""State files: a component's arrays in a versioned .npz archive, with no pickles."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gshp_fmi.errors import InputError
from gshp_fmi.io.atomic import write_file

FORMAT = 1
LARGEST = 2**29
"""Bytes, packed or unpacked."""


def pack_arrays(arrays: Mapping[str, NDArray[Any]]) -> bytes:
    """The same arrays always give the same bytes."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, array in {"format": np.array(FORMAT), **arrays}.items():
            with archive.open(zipfile.ZipInfo(f"{name}.npy"), "w") as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)
    return buffer.getvalue()


def unpack_arrays(content: bytes, source: str = "The state") -> dict[str, NDArray[Any]]:
    """The reverse of `pack_arrays`. `source` names the bytes in an error."""
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(member.file_size for member in archive.infolist()) > LARGEST:
                raise ValueError(f"it unpacks to more than {LARGEST >> 20} MiB")
            # Reading a member whole is what checks its checksum.
            arrays = {
                name.removesuffix(".npy"): np.lib.format.read_array(
                    io.BytesIO(archive.read(name)), allow_pickle=False
                )
                for name in archive.namelist()
            }
        version = int(arrays.pop("format"))
    except (
        zipfile.BadZipFile,
        zlib.error,
        KeyError,
        ValueError,
        TypeError,
        EOFError,
        RuntimeError,
        MemoryError,
    ) as error:
        raise InputError(f"{source} is damaged, or is not a state that gshp-fmi saved ({error}).") from None
    if version > FORMAT:
        raise InputError(
            f"{source} has format {version}, and this gshp-fmi reads up to {FORMAT}. Upgrade it."
        )
    return arrays


def read_state(path: str | Path) -> dict[str, NDArray[Any]]:
    """The arrays of a state file, for `Component.set_state`."""
    path = Path(path)
    if not path.is_file():
        raise InputError(f"{path}: there is no such state file. A run writes one as state.npz.")
    if path.stat().st_size > LARGEST:
        raise InputError(f"{path}: a state file is at most {LARGEST >> 20} MiB.")
    return unpack_arrays(path.read_bytes(), str(path))


def write_state(path: str | Path, state: Mapping[str, NDArray[Any]]) -> None:
    """Write what `Component.get_state` gave as a state file."""
    write_file(Path(path), pack_arrays(state))
