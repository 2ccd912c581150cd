"""Runs code against an earlier commit of this repository, so that both sides of a ratio come from one run."""

import compileall
import io
import os
import subprocess
import sys
import tarfile
import tempfile
from functools import cache
from pathlib import Path

from validation.pages import ROOT

FIRST_RELEASE = "d004447"
_FOLDER = tempfile.TemporaryDirectory(prefix="gshp-fmi-earlier-")


@cache
def checkout(commit: str = FIRST_RELEASE) -> Path:
    """The files of a commit, until this process ends."""
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True, check=True).stdout
    folder = Path(_FOLDER.name) / commit
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    return folder


def environment(tree: Path) -> dict[str, str]:
    """Makes a process, and the workers that it starts, import `gshp_fmi` from `tree`, compiled as pip leaves it."""
    compileall.compile_dir(tree / "gshp_fmi", quiet=1)
    return os.environ | {"PYTHONPATH": str(tree), "PYTHONSAFEPATH": "1"}


def printed_by(code: str, *arguments: object, tree: Path = ROOT) -> str:
    """What Python `code` prints, with the package of `tree`: this checkout, or `checkout()`."""
    command = [sys.executable, "-c", code, *map(str, arguments)]
    return subprocess.run(
        command, env=environment(tree), stdout=subprocess.PIPE, text=True, check=True
    ).stdout
