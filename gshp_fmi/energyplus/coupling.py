"""From a case to a folder that EnergyPlus can run: the edited IDF, the weather and the models."""

import mmap
import shutil
import sys
from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any, TypeVar

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.case.energyplus_table import EnergyPlusSettings, Placement
from gshp_fmi.component import Component
from gshp_fmi.dates import day_of_year
from gshp_fmi.energyplus.api_link import ApiLink
from gshp_fmi.energyplus.autosized import Autosized
from gshp_fmi.energyplus.building import keep_results, needs_preprocessor, referred_files, set_period
from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.engine import announce
from gshp_fmi.energyplus.equivalent_link import EquivalentLink
from gshp_fmi.energyplus.link import Link
from gshp_fmi.energyplus.loop_link import LoopLink
from gshp_fmi.energyplus.observer import Observer
from gshp_fmi.energyplus.process import OnDate, engine_arguments, run_command, run_engine
from gshp_fmi.energyplus.retrofit.conversion import Retrofit
from gshp_fmi.energyplus.retrofit.trials import Trials
from gshp_fmi.energyplus.retrofit.weekdays import advance
from gshp_fmi.energyplus.runtime import COMPONENT_CALLBACK
from gshp_fmi.energyplus.sources import opened, read_building
from gshp_fmi.energyplus.table_link import TableLink
from gshp_fmi.energyplus.translation import translated
from gshp_fmi.energyplus.translation.reading import Site, Table
from gshp_fmi.energyplus.versions import matched
from gshp_fmi.energyplus.zone_link import ZoneLink
from gshp_fmi.errors import InputError, RunError
from gshp_fmi.fmi.portable import is_portable
from gshp_fmi.io.weather import read_epw_with_text
from gshp_fmi.properties.fluids import Fluid
from gshp_fmi.wrappers.equivalent import has_equivalent

FILES = ("in.idf", "in.epw", "gshp1.fmu", "gshp1_relay.fmu", "gshp1", "files")
"""What `Coupling.write` may put in its folder, with more for each further model."""

P = TypeVar("P", bound=Placement)


class Coupling:
    """Checks all that it can, then builds the models. `links` holds [model]'s under "", and further ones by name.

    `original` is the building as it came, with the same run period. With `compared`, the `observer` asks for all that
    a comparison with it needs. Without `reports`, the building's own are left out, for a run that nobody will read.
    """

    def __init__(
        self, case: CaseFile, engine: Path | None = None, compared: bool = False, reports: bool = True
    ) -> None:
        self.notes: list[str] = []
        self.links: dict[str, Link] = {}
        self.is_cancelled = False
        """Set it to end a `run_plain` in another thread."""
        with case.named(), ExitStack() as self._models:
            settings = case.tables.energyplus
            if settings is None:
                raise InputError("there is no [energyplus] table. Add one with idf and weather.")
            source = read_building(case, settings)
            if engine is None and settings.engine:
                announce(engine := case.locate(settings.engine), case.path)
            source, self.engine = matched(source, engine, self.notes)
            self.document = document = opened(source, self.engine)
            self.via = settings.via or ("api" if sys.platform == "darwin" else "fmu")
            self._check_engine()
            self.period = set_period(document, settings)
            advance(document, settings.year - 1)
            self._weather = self._read_weather(case, settings)
            keep_results(document)
            self._copies = referred_files(document)
            case.files += self._copies.values()
            self.original = document.copy()
            settings = self._retrofit(case, settings)
            if not reports:
                document.remove_types(
                    "output:variable", "output:meter", "output:table", "output:sqlite", "output:json"
                )
            self._site = Site(
                document,
                self.weather,
                self.period.start_day,
                Autosized(document.copy(), self.run_plain),
                self.run_plain,
            )

            table, settings = self._described(case.tables.model, settings)
            self.case = case = case if table is case.tables.model else case.variant({"model": table})
            further = []
            for n, each in enumerate(settings.further):
                table, placement = self._described(each.model, each)
                further.append((placement, *case.read_model(table or {}, f"energyplus.further.{n}.model")))
            self._link("", case.build(self._changes(case.parameters)), settings)
            for placement, cls, parameters in further:
                self._link(placement.name, cls(parameters.changed(self._changes(parameters))), placement)
            self.observer = self.observe(document, compared)
            self._models = self._models.pop_all()

    def observe(self, document: Document, compared: bool) -> Observer:
        """Ask a version of the building for what is read from its run."""
        main = self.links[""]
        loops = [loop.name for link in self.links.values() for loop in link.loops()]
        component = main.circuits[0].connection.name if isinstance(main, LoopLink) else None
        return Observer(document, loops, component, compared)

    def _check_engine(self) -> None:
        engine, has_plugins = self.engine, "pythonplugin:instance" in self.document.types()
        if has_plugins and not engine.has_plugins:
            raise InputError(
                f"{self.document.path} has Python plugins, and {engine.program} comes without the Python that runs "
                f"them, as the bundled engine does. Install EnergyPlus {engine.release} in full, and name it with "
                "--energyplus."
            )
        if self.via == "fmu":
            if sys.platform == "darwin":
                raise InputError('EnergyPlus imports no FMU on macOS. Use energyplus.via = "api".')
            return
        if has_plugins:
            raise InputError(f'{self.document.path} has Python plugins, which cannot run beside via = "api".')
        if not engine.library.is_file():
            raise InputError(f'via = "api" needs {engine.library}, which is missing.')
        with (
            engine.library.open("rb") as file,
            mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
        ):
            if content.find(COMPONENT_CALLBACK.encode()) < 0:
                raise InputError(
                    f"The runtime interface of EnergyPlus {engine.release} cannot call a plant component, as that of "
                    '25.1 can. Use via = "fmu", or a later engine.'
                )

    def _described(self, table: Table | None, placement: P) -> tuple[Table | None, P]:
        """Where the case has no model, that of the object to be replaced, with the inputs that it needs."""
        if table is not None or placement.loop or placement.zones:
            return table, placement
        reading = translated(self._site, placement.replace)
        self.notes += reading.notes
        return reading.model, placement.model_copy(update={"inputs": reading.inputs | placement.inputs})

    def _retrofit(self, case: CaseFile, settings: EnergyPlusSettings) -> EnergyPlusSettings:
        """Change the building's systems as the case asks. Returns the settings that then place [model]."""
        trials = Trials(self.engine, self._weather, self._copies, settings.year)
        self.retrofit = retrofit = Retrofit(self.document, self.period, settings.system, trials)
        place: dict[str, object] = {}
        if settings.convert:
            fluid = getattr(case.parameters, "fluid", Fluid())
            place["replace"] = retrofit.convert(self.weather, fluid, settings.design_flow)
            place["design_flow"] = retrofit.sizes["mass_flow"]
        elif settings.zones == "all":
            place["zones"] = retrofit.clear()
        else:
            retrofit.keep_ventilation([zone for each in (settings, *settings.further) for zone in each.zones])
        self.notes += retrofit.notes
        return settings.model_copy(update=place)

    def _changes(self, parameters: Any) -> dict[str, Any]:
        """EnergyPlus sends the heat that it exchanged, and its period sets a model's calendar."""
        wanted = {"drive": "heat_rate", "drawn_loads": True, "start_day": self.period.start_day}
        return {key: value for key, value in wanted.items() if key in type(parameters).model_fields}

    def _link(self, name: str, model: Component[Any], placement: Placement) -> None:
        self._models.enter_context(closing(model))
        if placement.portable and not is_portable(model):
            raise InputError("energyplus.portable = true, but only a borefield can be portable.")
        given = self.document, model, placement, f"gshp{len(self.links) + 1}", self.period.step
        if placement.zones and self.via == "api":
            raise InputError(
                'energyplus.zones needs an FMU, so it cannot go with via = "api", nor run on macOS.'
            )
        if placement.zones:
            self.links[name] = ZoneLink(*given)
        else:
            route = ApiLink if self.via == "api" else EquivalentLink if has_equivalent(model) else TableLink
            self.links[name] = route(*given, self._site.autosized)

    def _read_weather(self, case: CaseFile, settings: EnergyPlusSettings) -> str:
        if not settings.weather:
            raise InputError("energyplus.weather is missing. Name an EPW file there, or with --weather.")
        path = case.locate(settings.weather)
        if not path.exists() and (self.engine.weather_folder / settings.weather).is_file():
            path = self.engine.weather_folder / settings.weather
        case.files.append(path)
        weather, text = read_epw_with_text(path)
        self.site, self.weather = weather.name, weather
        self.notes += [f"{path.name}: {note}" for note in weather.notes]
        covered = {
            day_of_year(*date) for date in set(zip(weather.month.tolist(), weather.day.tolist(), strict=True))
        }
        if (
            lacking := {(self.period.start_day + day) % 365 for day in range(min(self.period.days, 365))}
            - covered
        ):
            raise InputError(f"{path} lacks {len(lacking)} days of the run period. Use a whole year's file.")
        return text

    def write(self, folder: Path) -> None:
        """Fill `folder`, in which `command` then runs the coupled models."""
        for link in self.links.values():
            link.write(folder)
        self._write_building(self.document, folder)

    def _write_building(self, document: Document, folder: Path) -> None:
        (folder / "in.idf").write_bytes(document.encoded())
        (folder / "in.epw").write_text(self._weather, encoding="utf-8")
        for name, source in self._copies.items():
            (folder / name).parent.mkdir(exist_ok=True)
            shutil.copyfile(source, folder / name)

    def command(self) -> list[str]:
        """For the FMU route it is a plain call of EnergyPlus."""
        arguments = engine_arguments(needs_preprocessor(self.document))
        if self.via == "fmu":
            return [*self.engine.command, *arguments]
        models = [word for link in self.links.values() for word in ("--model", link.prefix)]
        return [*self.engine.library_command, *models, *arguments]

    def run(self, folder: Path, on_date: OnDate) -> None:
        """`write`, and simulate."""
        self.write(folder)
        for link in self.links.values() if self.via == "fmu" else ():
            (folder / link.journal).mkdir()
        run_command(self.command(), folder, on_date)

    def run_plain(self, document: Document, folder: Path) -> None:
        """Simulate a version of the building that has no model in it."""
        self._write_building(document, folder)
        run_engine(self.engine, folder, needs_preprocessor(document), self._go_on)

    def _go_on(self, month: int, day: int) -> None:
        if self.is_cancelled:
            raise RunError("The run was cancelled.")

    def all_notes(self) -> list[str]:
        """What the user should know, of the building and of every link."""
        own = [note for link in self.links.values() for note in (*link.notes, *link.model.warnings.values())]
        return [*self.notes, *own]

    def close(self) -> None:
        self._models.close()
