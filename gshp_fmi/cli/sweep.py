"""`gshp-fmi sweep`"""

from typing import Annotated

import typer

from gshp_fmi.cli.common import CaseArgument, Out, Set, State, Weather, load, progress_bar, show


def sweep(
    case: CaseArgument,
    out: Out,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes; by default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A running Dask scheduler.")
    ] = None,
    weather: Weather = None,
    state: State = None,
    assignments: Set = None,
) -> None:
    """Run a case over many values of its keys. The same command resumes a stopped sweep."""
    with progress_bar("Sweeping") as progress:
        loaded = load(case, assignments, weather, state)
        results = loaded.sweep(out, workers=workers, scheduler=scheduler, progress=progress)
    show(results, out)
