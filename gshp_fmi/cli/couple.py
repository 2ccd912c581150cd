"""`gshp-fmi couple`"""

from gshp_fmi.cli.common import CaseArgument, Engine, Out, Set, State, Weather, load


def couple(
    case: CaseArgument,
    out: Out,
    weather: Weather = None,
    state: State = None,
    assignments: Set = None,
    energyplus: Engine = None,
) -> None:
    """Write the coupled IDF and its FMU, for your own EnergyPlus run."""
    for line in load(case, assignments, weather, state).couple(out, energyplus=energyplus):
        print(f"  {line}")
    print(f"Wrote {out}. In that folder, run: energyplus -w in.epw in.idf")
