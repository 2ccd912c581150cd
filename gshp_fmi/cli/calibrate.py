"""`gshp-fmi calibrate`"""

from gshp_fmi.cli.common import CaseArgument, Out, Set, Weather, load, progress_bar, show


def calibrate(case: CaseArgument, out: Out, weather: Weather = None, assignments: Set = None) -> None:
    """Fit parameters to measurements, and write the calibrated case and its state."""
    with progress_bar("Calibrating") as progress:
        results = load(case, assignments, weather).calibrate(out, progress=progress)
    show(results, out)
