"""EnergyPlus's own horizontal exchangers on a plant with no zones: a load, a pump and the exchanger."""

import os
import shutil
import tempfile
from pathlib import Path

import numpy as np

from gshp_fmi.component import Array, Arrays
from gshp_fmi.energyplus.engine import find_engine, run_engine
from gshp_fmi.energyplus.eso import Eso

_PLANT = """
Version,25.2; Building,Plant; Timestep,{steps}; GlobalGeometryRules,UpperLeftCorner,Counterclockwise,World;
SimulationControl,No,No,No,No,Yes;
RunPeriod,Run,1,1,2021,12,31,{last_year},,No,No,No,No,No;
Schedule:Constant,One,,1; Schedule:Constant,Setpoint,,10;
Schedule:File,Load,,load.csv,1,0,8760,Comma,No,60,No;
FluidProperties:GlycolConcentration,Brine,PropyleneGlycol,,{concentration};
PlantLoop,Loop,UserDefinedFluidType,Brine,Schemes,Supply Out,100,-50,{flow},0,1e-6,
  Supply In,Supply Out,Supply,,Demand In,Demand Out,Demand,,SequentialLoad;
SetpointManager:Scheduled,Manager,Temperature,Setpoint,Supply Out;
PlantEquipmentOperationSchemes,Schemes,PlantEquipmentOperation:Uncontrolled,Always,One;
PlantEquipmentOperation:Uncontrolled,Always,Equipment;
PlantEquipmentList,Equipment,{kind},Ground;
BranchList,Supply,Supply Branch; BranchList,Demand,Demand Branch;
Branch,Supply Branch,,Pump:ConstantSpeed,Pump,Supply In,Ground In,{kind},Ground,Ground In,Supply Out;
Branch,Demand Branch,,LoadProfile:Plant,Building,Demand In,Demand Out;
Pump:ConstantSpeed,Pump,Supply In,Ground In,{flow},1,0.01,1,0,Continuous;
LoadProfile:Plant,Building,Demand In,Demand Out,Load,{flow},One;
Site:GroundTemperature:Undisturbed:KusudaAchenbach,Wave,{soil},{wave};
{kind},Ground,Ground In,Supply Out,{flow},{fields};
Output:Variable,Supply Out,System Node Temperature,Hourly;
Output:Variable,Supply Out,System Node Mass Flow Rate,Hourly;
"""


def run_plant(
    weather: Path, heat_rate: Array, *, years: int = 1, steps: int = 1, **idf: object
) -> tuple[Arrays, float]:
    """The outlet's hourly "Temperature" and "Mass Flow Rate", and the engine's CPU seconds.

    `heat_rate` is a year of hours, positive into the ground.
    """
    engine = find_engine()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "load.csv", -heat_rate)
        shutil.copyfile(weather, folder / "in.epw")
        (folder / "in.idf").write_text(_PLANT.format(steps=steps, last_year=2020 + years, **idf))
        before = sum(os.times()[2:4])
        run_engine(engine, folder, False, lambda month, day: None)
        seconds = sum(os.times()[2:4]) - before
        eso = Eso(folder / "eplusout.eso")
    names = ("Temperature", "Mass Flow Rate")
    return {name: eso.series("Supply Out", f"System Node {name}", "Hourly") for name in names}, seconds
