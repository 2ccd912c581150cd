"""`gshp-fmi screen`"""

from gshp_fmi.cli.common import CaseArgument, Out, Set, Weather, load, progress_bar, shell_path, show


def screen(case: CaseArgument, out: Out, weather: Weather = None, assignments: Set = None) -> None:
    """Estimate the loop's size and whether it pays, by the bin method."""
    with progress_bar("Screening") as progress:
        results = load(case, assignments, weather).screen(out, progress=progress)
    show(results, out)
    print(
        f"Simulate this design with: gshp-fmi run {shell_path(out / 'case.toml')} --out {shell_path(out / 'run')}"
    )
