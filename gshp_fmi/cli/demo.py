"""`gshp-fmi demo`"""

from pathlib import Path

from gshp_fmi.cli.common import Engine, Out, Set, Weather
from gshp_fmi.cli.run import run
from gshp_fmi.shipped import shipped


def demo(
    out: Out = Path("demo"), weather: Weather = None, assignments: Set = None, energyplus: Engine = None
) -> None:
    """Heat and cool a house from a borefield FMU, for a year in EnergyPlus."""
    run(shipped("examples") / "house", out, weather=weather, assignments=assignments, energyplus=energyplus)
