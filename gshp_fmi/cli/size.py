"""`gshp-fmi size`"""

from gshp_fmi.cli.common import CaseArgument, Out, Set, Weather, load, progress_bar, show


def size(case: CaseArgument, out: Out, weather: Weather = None, assignments: Set = None) -> None:
    """Find the length or number that keeps the fluid within its limits."""
    with progress_bar("Sizing") as progress:
        results = load(case, assignments, weather).size(out, progress=progress)
    show(results, out)
