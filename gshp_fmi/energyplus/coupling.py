"""From a case to a folder that EnergyPlus can run: the edited IDF, the weather and the FMU."""

import shutil
from pathlib import Path
from typing import Any

import numpy as np

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.schema import EnergyPlusSettings, OutputVariable
from gshp_fmi.component import Component
from gshp_fmi.energyplus import plant, totals
from gshp_fmi.energyplus.building import day_of_year, keep_results, referred_files, set_period
from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.engine import find_engine
from gshp_fmi.energyplus.exchanger import take_out
from gshp_fmi.errors import InputError, suggestion
from gshp_fmi.fmi.packaging import build_fmu
from gshp_fmi.fmi.portable import is_portable
from gshp_fmi.io.weather import clean_epw_text, read_epw
from gshp_fmi.properties.fluids import Fluid
from gshp_fmi.shipped import shipped
from gshp_fmi.systems.equivalent import BorefieldEquivalent, EquivalentParameters, equivalent_source

FMU_FILE = "ground.fmu"
FILES = ("in.idf", "in.epw", FMU_FILE, "files")
"""What `Coupling.write` may put in its folder."""

_WEATHER = {
    "air_temperature": "Site Outdoor Air Drybulb Temperature",
    "wind_speed": "Site Wind Speed",
}


class Coupling:
    """Checks everything that it can, then builds the model. The caller closes `model`."""

    def __init__(self, case: CaseFile, engine: Path | None = None) -> None:
        self.notes: list[str] = []
        with case.named():
            settings = case.tables.energyplus
            if settings is None:
                raise InputError("there is no [energyplus] table. Add one with idf, weather and replace.")
            self.engine = find_engine(engine or (case.locate(settings.engine) if settings.engine else None))
            self.document = document = Document(_building(case, settings), self.engine.dictionary)
            self.period = set_period(document, settings)
            self._weather = self._read_weather(case, settings)
            keep_results(document)
            self._copies = referred_files(document)
            case.files += self._copies.values()
            self.connection = take_out(document, settings.replace, plant.KIND)

            # EnergyPlus sends the heat that it exchanged, and its period sets a model's calendar.
            wanted = {"drive": "heat_rate", "start_day": self.period.start_day}
            changes = {
                key: value for key, value in wanted.items() if key in type(case.parameters).model_fields
            }
            if case.tables.state:
                changes.pop("start_day", None)
            self.model = case.build(changes)
            try:
                self._connect(settings)
            except BaseException:
                self.model.close()
                raise

    def _read_weather(self, case: CaseFile, settings: EnergyPlusSettings) -> str:
        if not settings.weather:
            raise InputError("energyplus.weather is missing. Name an EPW file there, or with --weather.")
        path = case.locate(settings.weather)
        if not path.exists() and (self.engine.weather_folder / settings.weather).is_file():
            path = self.engine.weather_folder / settings.weather
        case.files.append(path)
        weather = read_epw(path)
        self.site = weather.name
        self.notes += [f"{path.name}: {note}" for note in weather.notes]
        covered = {
            day_of_year(*date) for date in set(zip(weather.month.tolist(), weather.day.tolist(), strict=True))
        }
        if (
            lacking := {(self.period.start_day + day) % 365 for day in range(min(self.period.days, 365))}
            - covered
        ):
            raise InputError(f"{path} lacks {len(lacking)} days of the run period. Use a whole year's file.")
        return clean_epw_text(path)

    def _connect(self, settings: EnergyPlusSettings) -> None:
        model, connection = self.model, self.connection
        self.portable = is_portable(model) if settings.portable is None else settings.portable
        if self.portable and not is_portable(model):
            raise InputError("energyplus.portable = true, but only a borefield can be portable.")
        fluid = self._loop_fluid().table().at(10.0)
        design_flow = connection.volume_flow * float(fluid.density)
        # A borefield's points cost little. Any other model is stepped five more times for each.
        points = 0 if connection.has_steady_flow else 20 if is_portable(model) else 4
        points = points if settings.flow_points is None else settings.flow_points
        held, sources = self._further_inputs(settings, model)
        parameters = EquivalentParameters(
            step=self.period.step,
            design_flow=design_flow,
            flows=tuple((design_flow * np.geomspace(1.1, 0.08, points)[::-1]).tolist()),
            specific_heat=float(fluid.specific_heat),
            held=held,
        )
        self.unit = equivalent_source(model, parameters)
        assert isinstance(self.unit, BorefieldEquivalent) or not self.portable
        if not model.can_restore:
            self.notes.append(
                "The model cannot restore its state, so EnergyPlus gets its outlet temperature two steps late. "
                "Use short steps, and see the outlet error in the summary."
            )
        self.recorded = plant.PlantCoupling(self.document, connection, self.unit, FMU_FILE, sources).recorded
        totals.request(self.document)

    def _loop_fluid(self) -> Fluid:
        own, loop = getattr(self.model.parameters, "fluid", None), self.connection.fluid
        if isinstance(own, Fluid) and loop:
            ratio = float(own.table().at(10.0).specific_heat / loop.table().at(10.0).specific_heat)
            if abs(ratio - 1) > 0.02:
                self.notes.append(
                    f"The model's fluid ({own.name}) has {ratio:.2f} times the specific heat of the IDF's loop "
                    f"({loop.name}). Make them the same."
                )
        return loop or (own if isinstance(own, Fluid) else Fluid())

    @staticmethod
    def _further_inputs(
        settings: EnergyPlusSettings, model: Component[Any]
    ) -> tuple[dict[str, float], dict[str, OutputVariable]]:
        """The inputs besides those of the loop: the constant ones, and those that EnergyPlus supplies."""
        ports = {
            p.name: p for p in model.inputs if p.name not in ("heat_rate", "inlet_temperature", "mass_flow")
        }
        for name in settings.inputs.keys() - ports.keys():
            raise InputError(f"unknown key energyplus.inputs.{name}. {suggestion(name, ports)}")
        held, sources = {}, {}
        for name, port in ports.items():
            default = (
                OutputVariable(variable=_WEATHER[name])
                if name in _WEATHER
                else port.start
                if port.optional
                else None
            )
            given = settings.inputs.get(name, default)
            if given is None:
                raise InputError(
                    f"energyplus.inputs.{name} is missing. Give a number, or an output variable as "
                    '{ key = "...", variable = "..." }.'
                )
            if isinstance(given, OutputVariable):
                sources[name] = given
            else:
                held[name] = given
        return held, sources

    def write(self, folder: Path) -> None:
        """Fill `folder`, in which a plain `energyplus` call then runs the coupled model."""
        build_fmu(self.unit, folder / FMU_FILE, fmi_version=1, portable=self.portable)
        (folder / "in.idf").write_text(self.document.text(), encoding="utf-8")
        (folder / "in.epw").write_text(self._weather, encoding="utf-8")
        for name, source in self._copies.items():
            (folder / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(source, folder / name)


def _building(case: CaseFile, settings: EnergyPlusSettings) -> Path:
    if settings.idf:
        return case.file(settings.idf)
    templates = {path.stem: path for path in shipped("idf_templates").glob("*.idf")}
    if settings.template not in templates:
        hint = suggestion(settings.template or "", sorted(templates))
        raise InputError(f"energyplus.template = {settings.template!r} is not known. {hint}")
    return templates[settings.template]
