"""`gshp-fmi screen`"""

from gshp_fmi.cli.common import CaseArgument, Out, Set, Weather, load, progress_bar, show


def screen(case: CaseArgument, out: Out, weather: Weather = None, assignments: Set = None) -> None:
    """Estimate the loop's size and whether it pays, by the bin method."""
    from gshp_fmi.io.atomic import staged_folder
    from gshp_fmi.studies import results as written
    from gshp_fmi.studies.screening.study import FILES, screen_case

    loaded = load(case, assignments, weather)
    with (
        staged_folder(out, (*written.FILES, *FILES), loaded.files) as stage,
        progress_bar("Screening") as progress,
    ):
        results = screen_case(loaded, progress)
        results.fill(stage)
    show(results, out)
    print(f"Simulate this design with: gshp-fmi run {out / 'case.toml'} --out {out / 'run'}")
