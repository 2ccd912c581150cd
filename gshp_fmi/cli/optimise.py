"""`gshp-fmi optimise`"""

from gshp_fmi.cli.common import CaseArgument, Out, Set, Weather, load, progress_bar, show


def optimise(case: CaseArgument, out: Out, weather: Weather = None, assignments: Set = None) -> None:
    """Find a hybrid plant's best set points, and its cheapest borefield, boiler and cooler."""
    from gshp_fmi.io.atomic import staged_folder
    from gshp_fmi.studies.optimisation import OPTIMISE_FILES, optimise_case
    from gshp_fmi.studies.results import FILES

    loaded = load(case, assignments, weather)
    with (
        progress_bar("Optimising") as progress,
        staged_folder(out, (*FILES, *OPTIMISE_FILES), loaded.files) as stage,
    ):
        results = optimise_case(loaded, progress)
        results.fill(stage)
    show(results, out)
