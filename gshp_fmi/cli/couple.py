"""`gshp-fmi couple`"""

from pathlib import Path
from typing import Annotated

import typer

from gshp_fmi.cli.common import CaseArgument, Engine, Set, State, Weather, load
from gshp_fmi.errors import InputError


def couple(
    case: CaseArgument,
    out: Annotated[
        Path | None, typer.Option("--out", "-o", metavar="DIR", help="The folder to write.")
    ] = None,
    listing: Annotated[
        bool, typer.Option("--list", help="Show what a case's building, or an IDF, offers.")
    ] = False,
    weather: Weather = None,
    state: State = None,
    assignments: Set = None,
    energyplus: Engine = None,
) -> None:
    """Write the coupled IDF and its FMU, for your own EnergyPlus run."""
    if listing:
        _list(case, assignments, energyplus)
        return
    if out is None:
        raise InputError("--out is missing. Name the folder to write, or use --list.")
    for line in load(case, assignments, weather, state).couple(out, energyplus=energyplus):
        print(f"  {line}")
    print(f"Wrote {out}. In that folder, run: energyplus -w in.epw in.idf")


def _list(path: Path, assignments: list[str] | None, chosen: Path | None) -> None:
    from gshp_fmi.energyplus.engine import find_engine
    from gshp_fmi.energyplus.offers import offers
    from gshp_fmi.energyplus.sources import open_building, open_file

    if path.suffix.lower() in (".idf", ".epjson", ".json"):
        document = open_file(path, find_engine(chosen), {})
    else:
        case = load(path, assignments)
        if (settings := case.tables.energyplus) is None:
            raise InputError(f"{path} has no [energyplus] table. Give the IDF itself to list what it offers.")
        document = open_building(
            case, settings, find_engine(chosen or (case.locate(settings.engine) if settings.engine else None))
        )
    for key, names in offers(document).items():
        print(f"{key}:" if names else f"{key}: none")
        for name, remark in names.items():
            print(f'  "{name}"  {remark}'.rstrip())
