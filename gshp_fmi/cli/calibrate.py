"""`gshp-fmi calibrate`"""

from gshp_fmi.cli.common import CaseArgument, Out, Set, Weather, load, progress_bar, show


def calibrate(case: CaseArgument, out: Out, weather: Weather = None, assignments: Set = None) -> None:
    """Fit parameters to measurements, and write the calibrated case and its state."""
    from gshp_fmi.io.atomic import staged_folder
    from gshp_fmi.studies import results
    from gshp_fmi.studies.calibration.study import FILES, calibrate_case

    loaded = load(case, assignments, weather)
    with (
        progress_bar("Calibrating") as progress,
        staged_folder(out, results.FILES + FILES, loaded.files) as stage,
    ):
        calibrated = calibrate_case(loaded, progress)
        calibrated.fill(stage)
    show(calibrated, out)
