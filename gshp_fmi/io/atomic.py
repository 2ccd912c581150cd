"""Results are written whole or not at all, and never over an input."""

import json
import os
import shutil
import uuid
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gshp_fmi.errors import InputError

MANIFEST = ".gshp-fmi-files.json"
"""Lists what a command put in a folder, so that the next one replaces that and nothing else."""


def refuse_inputs(target: Path, inputs: Collection[Path]) -> None:
    """Raise if writing `target` would replace one of `inputs`."""
    for path in inputs:
        if target.exists() and path.resolve().is_relative_to(target.resolve()):
            raise InputError(
                f"Writing {target} would replace the input {path}. Choose another place for the output."
            )


def write_file(path: Path, content: bytes, inputs: Collection[Path] = ()) -> None:
    """Write beside `path`, then rename."""
    refuse_inputs(path, inputs)
    partial = path.parent / f".partial-{uuid.uuid4().hex[:8]}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(content)
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def staged_folder(folder: Path, names: Collection[str], inputs: Collection[Path] = ()) -> Iterator[Path]:
    """A hidden folder to fill; its content moves into `folder` if the block ends without an error.

    `names` are the entries that may be written. They are checked before the block starts.
    """
    earlier = check_folder(folder, names, inputs)
    created = [path for path in (folder, *folder.parents) if not path.exists()]
    stage = folder / f".partial-{uuid.uuid4().hex[:8]}"
    try:
        stage.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"The output folder {folder} cannot be written: {error.strerror}.") from None
    try:
        yield stage
        written = sorted(entry.name for entry in stage.iterdir())
        check_folder(folder, written, inputs)
        # What an earlier command left would pass for part of this result, unless this one read it.
        read = {
            name
            for name in earlier
            if any(p.resolve().is_relative_to((folder / name).resolve()) for p in inputs)
        }
        (stage / MANIFEST).write_text(json.dumps(written), encoding="utf-8")
        _swap(stage, folder, (earlier - read) | {*written, MANIFEST}, [MANIFEST, *written])
    finally:
        shutil.rmtree(stage, ignore_errors=True)
        for path in created:
            with suppress(OSError):
                path.rmdir()


def _manifest(folder: Path) -> set[str]:
    try:
        return set(json.loads((folder / MANIFEST).read_text(encoding="utf-8"))) & {
            p.name for p in folder.iterdir()
        }
    except (OSError, ValueError, TypeError):
        return set()


def check_folder(folder: Path, names: Collection[str], inputs: Collection[Path]) -> set[str]:
    """Raise unless `names` can be written in `folder`. Returns the entries of the earlier result there."""
    earlier = _manifest(folder)
    if not next(path for path in (folder, *folder.absolute().parents) if path.exists()).is_dir():
        raise InputError(f"The output folder {folder} cannot be made, as a file is in its way.")
    for name in names:
        refuse_inputs(folder / name, inputs)
        if os.path.lexists(folder / name) and name not in earlier:
            raise InputError(
                f"{folder / name} exists and is not an earlier result. Move it, or choose another output folder."
            )
    return earlier


def _swap(stage: Path, folder: Path, old: Collection[str], new: Collection[str]) -> None:
    """Move the old entries out and the new ones in. If one will not move, all go back."""
    aside = stage / ".replaced"
    aside.mkdir()
    moves = [(folder / name, aside / name) for name in old if os.path.lexists(folder / name)]
    moves += [(stage / name, folder / name) for name in new]
    done: list[tuple[Path, Path]] = []
    try:
        for source, target in moves:
            source.replace(target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            target.replace(source)
        raise
