"""Puts an equivalent-source FMU into a plant loop, as a PlantComponent:UserDefined."""

from collections.abc import Mapping

import numpy as np

from gshp_fmi.case.schema import OutputVariable
from gshp_fmi.energyplus import programs
from gshp_fmi.energyplus.document import Document
from gshp_fmi.energyplus.exchanger import Connection
from gshp_fmi.systems.equivalent import BorefieldEquivalent, EquivalentSource

KIND = "PlantComponent:UserDefined"
_EMS = "EnergyManagementSystem:"
_IMPORT = "ExternalInterface:FunctionalMockupUnitImport"
_INTERNALS = {
    "inlet": "Inlet Temperature",
    "flow": "Inlet Mass Flow Rate",
    "specific_heat": "Inlet Specific Heat",
    "density": "Inlet Density",
    "load": "Load Request",
}
_ACTUATORS = {
    "outlet": "Outlet Temperature",
    "request": "Mass Flow Rate",
    "least_flow": "Minimum Mass Flow Rate",
    "most_flow": "Maximum Mass Flow Rate",
    "design_volume_flow": "Design Volume Flow Rate",
    "least_load": "Minimum Loading Capacity",
    "most_load": "Maximum Loading Capacity",
    "best_load": "Optimal Loading Capacity",
}


class PlantCoupling:
    """Adds the objects of one coupling, all named with `prefix`.

    `sources` are the EnergyPlus variables behind the unit's inputs other than heat and flow. `recorded`
    maps names for the results to the variables that are written at every zone step.
    """

    def __init__(
        self,
        document: Document,
        connection: Connection,
        unit: EquivalentSource,
        fmu_file: str,
        sources: Mapping[str, OutputVariable],
        prefix: str = "gshp1",
    ) -> None:
        self._document, self._connection, self._unit, self._prefix = document, connection, unit, prefix
        starts = unit.observe(*(port.start for port in unit.inputs))
        self._first = dict(zip((port.name for port in unit.outputs), starts, strict=True))
        sent = {
            "heat_rate": self._output("heat rate", "heat_mean", "ZoneTimestep", "W"),
            "mass_flow": self._output("mass flow", "flow_mean", "ZoneTimestep", "kg/s"),
            **sources,
        }
        self.recorded = sent | {
            "inlet_temperature": OutputVariable(key=connection.inlet, variable="System Node Temperature"),
            "outlet_temperature": OutputVariable(key=connection.outlet, variable="System Node Temperature"),
            "heat_counted": self._output("heat at the nodes", "counted", "SystemTimestep", "W"),
            "heat_received": OutputVariable(key=f"{prefix} heat_received", variable="Schedule Value"),
        }
        for each in self.recorded.values():
            document.add("Output:Variable", each.key, each.variable, "Timestep")
        self._add_import(fmu_file, sent)
        self._add_component()
        self._add_programs(has_film=self._add_correction_table())
        document.changes.append(f"the objects below, named {prefix}..., connect it to {fmu_file}")

    def _name(self, word: str) -> str:
        return f"{self._prefix}_{word}"

    def _output(self, label: str, word: str, frequency: str, unit: str) -> OutputVariable:
        name = f"{self._prefix} {label}"
        self._document.add(f"{_EMS}OutputVariable", name, self._name(word), "Averaged", frequency, "", unit)
        return OutputVariable(key="EMS", variable=name)

    def _add_import(self, fmu_file: str, sent: Mapping[str, OutputVariable]) -> None:
        """Outputs go to actuators: To:Schedule crashes EnergyPlus, and a second To:Variable is fatal."""
        add, instance = self._document.add, self._prefix
        kinds = {fields[0].lower() for fields in self._document.fields("ExternalInterface")}
        if "functionalmockupunitimport" not in kinds:
            add("ExternalInterface", "FunctionalMockupUnitImport")
        add(_IMPORT, fmu_file, 0, 0)
        for port, each in sent.items():
            add(f"{_IMPORT}:From:Variable", each.key, each.variable, fmu_file, instance, port)
        add("ScheduleTypeLimits", self._name("any_number"))
        for port, value in self._first.items():
            schedule = f"{self._prefix} {port}"
            add("Schedule:Constant", schedule, self._name("any_number"), float(value))
            target = schedule, "Schedule:Constant", "Schedule Value"
            add(
                f"{_IMPORT}:To:Actuator",
                self._name(f"u_{port}"),
                *target,
                fmu_file,
                instance,
                port,
                float(value),
            )

    def _add_component(self) -> None:
        add, connection = self._document.add, self._connection
        modes = "MeetsLoadWithPassiveCapacity", "ReceivesWhateverFlowAvailable"
        managers = self._name("initialise_manager"), self._name("simulate_manager")
        add(KIND, connection.name, "", 1, connection.inlet, connection.outlet, *modes, *managers, per_line=5)
        for word, meaning in _INTERNALS.items():
            add(
                f"{_EMS}InternalVariable",
                self._name(word),
                connection.name,
                f"{meaning} for Plant Connection 1",
            )
        for word, meaning in _ACTUATORS.items():
            add(f"{_EMS}Actuator", self._name(word), connection.name, "Plant Connection 1", meaning)
        add(f"{_EMS}Sensor", self._name("node_inlet"), connection.inlet, "System Node Temperature")
        add(f"{_EMS}Sensor", self._name("node_outlet"), connection.outlet, "System Node Temperature")
        add(f"{_EMS}Sensor", self._name("node_flow"), connection.outlet, "System Node Mass Flow Rate")
        add(f"{_EMS}GlobalVariable", *map(self._name, programs.STATE), per_line=4)

    def _add_correction_table(self) -> bool:
        """A borefield's correction over flow and temperature, which the programs look up as the model does."""
        if not isinstance(self._unit, BorefieldEquivalent):
            return False
        field, add = self._unit.inner, self._document.add
        flows, table = field.prepared["flows"] * field.boreholes, field.prepared["correction"]
        share = flows / self._unit.parameters.design_flow
        rows = (flows == 0) | ((share > 0.01) & (share < 4))
        # Beyond the fluid's published range the table is flat.
        changing = np.flatnonzero(np.diff(table[rows]).any(axis=0))
        columns = np.arange(changing[0], changing[-1] + 2) if len(changing) else np.arange(2)
        axes = {"flows": flows[rows], "temperatures": field.prepared["lowest_temperature"] + columns}
        for word, axis in axes.items():
            values = axis.tolist()
            add(
                "Table:IndependentVariable",
                self._name(word),
                "Linear",
                "Constant",
                values[0],
                values[-1],
                *[""] * 5,
                *values,
            )
        add("Table:IndependentVariableList", self._name("axes"), *map(self._name, axes))
        values = table[np.ix_(rows, columns)].round(7).ravel().tolist()
        add("Table:Lookup", self._name("corrections"), self._name("axes"), *[""] * 8, *values, per_line=10)
        add(f"{_EMS}CurveOrTableIndexVariable", self._name("table"), self._name("corrections"))
        return True

    def _add_programs(self, has_film: bool) -> None:
        flows, first, connection = self._unit.flows, programs.constants(self._first), self._connection
        simulate = programs.simulate(flows, first, has_film, connection.is_dispatched)
        for word, point, lines in (
            ("reset", "BeginNewEnvironment", programs.reset()),
            ("begin", "BeginTimestepBeforePredictor", programs.begin_step(flows, first, has_film)),
            ("initialise", "UserDefinedComponentModel", programs.initialise(connection.volume_flow)),
            ("simulate", "UserDefinedComponentModel", simulate),
            ("end", "EndOfSystemTimestepBeforeHVACReporting", programs.end_system_step()),
        ):
            self._document.add(
                f"{_EMS}ProgramCallingManager", self._name(f"{word}_manager"), point, self._name(word)
            )
            named = [line.replace("$", self._name("")) for line in lines]
            self._document.add(f"{_EMS}Program", self._name(word), *named, per_line=1)
