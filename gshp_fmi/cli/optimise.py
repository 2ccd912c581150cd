"""`gshp-fmi optimise`"""

from gshp_fmi.cli.common import CaseArgument, Out, Set, Weather, load, progress_bar, show


def optimise(case: CaseArgument, out: Out, weather: Weather = None, assignments: Set = None) -> None:
    """Find a hybrid plant's best set points, and its cheapest borefield, boiler and cooler."""
    with progress_bar("Optimising") as progress:
        results = load(case, assignments, weather).optimise(out, progress=progress)
    show(results, out)
