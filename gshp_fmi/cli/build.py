"""`gshp-fmi build`"""

from pathlib import Path
from typing import Annotated

import typer

from gshp_fmi.cli.common import CaseArgument, Set, State, load


def build(
    case: CaseArgument,
    out: Annotated[Path, typer.Option("--out", "-o", metavar="X.fmu", help="The file to write.")],
    fmi: Annotated[float, typer.Option(metavar="2|1", help="The FMI version.", show_default="2")] = 2,
    portable: Annotated[
        bool, typer.Option("--portable", help="Need no Python where it runs (borefields).")
    ] = False,
    platforms: Annotated[
        list[str] | None,
        typer.Option(
            "--platform", metavar="NAME", help="linux64, win64, darwin64 or all; by default this machine's."
        ),
    ] = None,
    state: State = None,
    assignments: Set = None,
) -> None:
    """Write a case's model as a co-simulation FMU."""
    loaded = load(case, assignments, state=state)
    names = [name.strip() for each in platforms or () for name in each.split(",")]
    version = {1.0: 1, 2.0: 2}.get(fmi, 0)
    if not version:
        raise typer.BadParameter(f"{fmi:g} is not 2 or 1.", param_hint="--fmi")
    loaded.build_fmu(out, fmi_version=version, portable=portable, platforms=names)
    for note in loaded.notes:
        print(f"Warning: {note}")
    print(f"Wrote {out}: FMI {version}.0, {'portable' if portable else 'Python-backed'}.")
