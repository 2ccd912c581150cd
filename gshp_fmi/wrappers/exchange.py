"""What a model becomes as an FMU in EnergyPlus, which sends each step the means of the step before."""

import re
from abc import abstractmethod
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from gshp_fmi.component import Component
from gshp_fmi.errors import InputError
from gshp_fmi.parameters import Parameters, parameter
from gshp_fmi.wrappers.heat_driven import HeatDriven
from gshp_fmi.wrappers.journal import Journal
from gshp_fmi.wrappers.wrapper import Wrapper


class ExchangeParameters(Parameters):
    """What is known of the host."""

    step: float = parameter("s", "The host's step", gt=0)
    held: dict[str, float] = parameter("", "Inputs of the model that never change", {})
    metered: tuple[str, ...] = parameter("", "Outputs of the model that the host puts in its meters", ())
    journal: str | None = parameter(
        "", "A folder for the model's steps, if the host's own folder has it", None
    )


E = TypeVar("E", bound=ExchangeParameters)


class Exchange(Wrapper[E]):
    """The first step is skipped, as its inputs belong to the time before the run.

    A subclass keeps a flag in `state["started"]`, and writes `receive` and `observe`.
    """

    _journal: Journal | None = None

    @property
    def model(self) -> Component[Any]:
        """The model that the user described."""
        model = self.inner
        while isinstance(model, HeatDriven):
            model = model.inner
        return model

    def advance(self, dt: float, *inputs: Any) -> Sequence[float]:
        if abs(dt - self.parameters.step) > 1e-6:
            raise InputError(
                f"This unit was built for steps of {self.parameters.step:g} s, not {dt:g} s. Couple the model again."
            )
        if self.state["started"][0]:
            self.receive(*inputs)
        else:
            inputs = tuple(port.start for port in self.inputs)
            self.state["started"][0] = 1.0
            folder = self.parameters.journal
            if folder and self.can_restore and Path(folder).is_dir():
                self._journal = Journal(self.inner, Path(folder))
        return self.observe(*inputs)

    @abstractmethod
    def receive(self, *inputs: Any) -> None:
        """Take the inner model through the step that these inputs belong to."""

    def fixed_outputs(self) -> dict[str, float]:
        """Those that keep one value from the first exchange on, so that the host need not read them."""
        return {}

    def step_inner(self, inputs: Sequence[float]) -> Any:
        """One step of the inner model, with this unit's inputs and the held ones."""
        named = dict(zip(self.port_names, inputs, strict=False))
        step = self.inner.step(self.parameters.step, **named, **self.parameters.held)
        if self._journal:
            self._journal.note(step)
        return step


class ZoneOffers(Exchange[ExchangeParameters]):
    """A plant with only the outputs that its zones need."""

    parameters_class = ExchangeParameters

    def setup(self) -> None:
        inner, held = self.inner, self.parameters.held
        wanted = r"(heat|cool)ing_(capacity(_\d+)?|delivered)|(zone_gain|cooling_setpoint)_\d+"
        self.inputs = tuple(port for port in inner.inputs if port.name not in held)
        self.outputs = tuple(
            port
            for port in inner.outputs
            if re.fullmatch(wanted, port.name) or port.name in self.parameters.metered
        )
        at_rest = inner.observe(*(held.get(port.name, port.start) for port in inner.inputs))
        offers = [value for port, value in zip(inner.outputs, at_rest, strict=True) if port in self.outputs]
        self.state = {"started": np.zeros(1), "offers": np.array(offers, float)}
        self._held = tuple(held.values())
        given = [*(port.name for port in self.inputs), *held]
        self._sources = [given.index(port.name) for port in inner.inputs]
        self._offered = [inner.outputs.index(port) for port in self.outputs]

    def receive(self, *inputs: Any) -> None:
        given = inputs + self._held
        ordered = [given[at] for at in self._sources]
        outputs = self.inner.advance(self.parameters.step, *ordered)
        if self._journal:
            self._journal.note([*ordered, *outputs])
        self.state["offers"][:] = [outputs[at] for at in self._offered]

    def observe(self, *inputs: Any) -> Sequence[float]:
        return list(self.state["offers"].tolist())
