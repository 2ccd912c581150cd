"""Writes a component as an FMU."""

import hashlib
import inspect
import json
import math
import re
import sys
import uuid
from collections.abc import Collection, Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple, cast, get_args

import numpy as np
from numpy.typing import ArrayLike

from gshp_fmi.component import MODEL_KEY, Component
from gshp_fmi.errors import InputError
from gshp_fmi.fmi import worker
from gshp_fmi.fmi.archive import zipped
from gshp_fmi.fmi.compiler import IDENTIFIER, unit_source
from gshp_fmi.fmi.description import (
    PYTHON_NEEDED,
    Description,
    Variable,
    documentation,
    number_bounds,
    structured_name,
)
from gshp_fmi.fmi.forms import drive_keys, refusal
from gshp_fmi.fmi.library import library
from gshp_fmi.fmi.model_xml import xml_files
from gshp_fmi.fmi.platforms import binary_folders, chosen_platforms
from gshp_fmi.fmi.portable import is_portable, portable_records, settable
from gshp_fmi.fmi.recipe import write_recipe
from gshp_fmi.fmi.records import pack_records
from gshp_fmi.ground.vertical.borefield import Borefield
from gshp_fmi.io.atomic import write_file
from gshp_fmi.parameters import Number
from gshp_fmi.shipped import shipped
from gshp_fmi.toolchain import PLATFORMS
from gshp_fmi.version import __version__
from gshp_fmi.wrappers.exchange import Exchange


@dataclass(frozen=True)
class FmuOptions:
    """Those of `build_fmu`. What no model can be built as is refused here, before any is prepared."""

    fmi_version: int = 2
    portable: bool = False
    platforms: Collection[str] = ()
    interface: str = "cs"

    def __post_init__(self) -> None:
        if self.fmi_version not in (1, 2, 3):
            raise InputError(f"The FMI version is 3, 2 or 1, not {self.fmi_version!r}.")
        if self.interface not in ("cs", "me"):
            raise InputError(
                f'The interface is "cs" (co-simulation) or "me" (model exchange), not {self.interface!r}.'
            )
        if self.interface == "me" and self.fmi_version == 1:
            raise InputError(
                "Model exchange is written for FMI 2.0 and 3.0. FMI 1.0 is for co-simulation only."
            )
        chosen_platforms(self.platforms)

    def __str__(self) -> str:
        if self.interface == "me":
            return f"FMI {self.fmi_version}.0 model exchange, portable"
        return f"FMI {self.fmi_version}.0, {'portable' if self.portable else 'Python-backed'}"


class Packed(NamedTuple):
    """An FMU that is not yet written."""

    description: Description
    content: bytes


def build_fmu(
    model: Component[Any],
    path: str | Path,
    *,
    fmi_version: int = 2,
    portable: bool = False,
    platforms: Collection[str] = (),
    interface: str = "cs",
) -> Path:
    """Write `model` as an FMU that starts from the model's present state.

    The `interface` is "cs" for co-simulation, or "me" for model exchange, which is always portable. A `portable`
    unit (borefields only) needs no Python where it runs. `platforms` are any of "linux64", "win64", "darwin64",
    "aarch64-linux" and "aarch64-darwin", or "all"; the default is this machine's. The parameters of a model that
    has been stepped or restored are fixed, as its state belongs to them.
    """
    path, options = Path(path), FmuOptions(fmi_version, portable, platforms, interface)
    write_file(path, pack_fmu(model, path.stem, options).content)
    return path


def pack_fmu(model: Component[Any], name: str, options: FmuOptions) -> Packed:
    """What `build_fmu` writes."""
    if worker.is_serving:
        raise InputError(
            'the file of the model builds an FMU when it is loaded; put that under if __name__ == "__main__"'
        )
    unit, fmi_version, is_exchange = model, options.fmi_version, options.interface == "me"
    portable = options.portable or is_exchange
    if isinstance(unit, Exchange):
        model = unit.model
    if is_exchange and not is_portable(unit):
        raise refusal(unit, is_exchange=True)
    if portable and not is_portable(model):
        raise refusal(model)

    aged = is_aged(model)
    numbers = [] if aged or unit is not model else settable_numbers(model, portable)
    variables, sources = outer_variables(unit, numbers), shipped("fmu_src")
    records: dict[str, ArrayLike | str]
    files: dict[str, bytes] = {}
    if is_exchange:
        from gshp_fmi.fmi.exchange import exchange_unit
        from gshp_fmi.fmi.field_equations import field_system

        variables, records = exchange_unit(field_system(cast(Borefield, model), numbers), variables)
    elif portable:
        records = portable_records(cast(Borefield, model), unit)
    else:
        records = {"keeps_worker": unit is not model}
        resources = write_recipe(model, unit, numbers, aged) | {
            "launch.py": (sources / "launch.py").read_bytes()
        }
        files = {f"resources/{file}": content for file, content in resources.items()}
    records |= variable_records(variables) | {"version": __version__}
    if isinstance(unit, Exchange):  # EnergyPlus warns of each output that it is not told to read
        fixed = unit.fixed_outputs()
        variables = [replace(each, causality="local") if each.name in fixed else each for each in variables]

    identifier = _identifier(name) if portable and fmi_version > 1 else IDENTIFIER
    description = Description(
        name=name,
        summary=summary_of(model),
        guid=guid_of(pack_records(records) + b"".join(files.values())),
        identifier=identifier,
        variables=variables,
        source_files=[f"{identifier}.c"] if portable else [],
        can_restore=unit.can_restore,
        fixed_step=unit.parameters.step if isinstance(unit, Exchange) else None,
        sides=unit.sides(),
        is_exchange=is_exchange,
    )
    if portable:
        files[f"sources/{identifier}.c"] = unit_source(sources, fmi_version, identifier).encode()
    else:
        files["resources/builder.json"] = _builder(type(model))
        files["documentation/externalDependencies.txt"] = PYTHON_NEEDED.encode()
    records["python"] = "" if portable else sys.executable
    backend = "portable" if portable else "worker"
    return Packed(
        description, fmu_bytes(description, fmi_version, backend, records, files, options.platforms)
    )


def fmu_bytes(
    description: Description,
    version: int,
    backend: str,
    records: dict[str, ArrayLike | str],
    files: dict[str, bytes],
    platforms: Collection[str] = (),
) -> bytes:
    """The archive: `files`, and what every unit has."""
    files = xml_files(description, version) | files
    files["resources/unit.bin"] = pack_records(records | {"guid": description.guid})
    files[f"documentation/{'_main' if version == 1 else 'index'}.html"] = documentation(description)
    for folder, platform in binary_folders(chosen_platforms(platforms), version).items():
        files[f"binaries/{folder}/{description.identifier}{PLATFORMS[platform]}"] = library(backend, platform)
    return zipped(files)


def variable_records(variables: Sequence[Variable]) -> dict[str, ArrayLike | str]:
    """What fmu_src/instance.c needs to know of them."""
    roles = [variable.causality for variable in variables]
    return {
        "counts": [roles.count(role) for role in ("input", "output", "parameter")],
        "start": [variable.start for variable in variables],
        "is_integer": [variable.is_integer for variable in variables],
    }


def guid_of(content: bytes) -> str:
    """The same model gives the same GUID, so a state that was serialised outlives a rebuild."""
    return f"{{{uuid.UUID(bytes=hashlib.sha256(content).digest()[:16])}}}"


def summary_of(model: Component[Any]) -> str:
    """What it is, in a line."""
    return (inspect.getdoc(type(model)) or "").partition("\n")[0]


def _identifier(name: str) -> str:
    """It is the prefix of a source unit's functions, so units with different names link together."""
    letters = re.sub(r"\W+", "_", name, flags=re.ASCII).strip("_")[:60]
    ending = "" if letters == name else "_" + hashlib.sha256(name.encode("utf-8", "replace")).hexdigest()[:4]
    return f"{IDENTIFIER}_{letters}{ending}"


def _builder(cls: type[Component[Any]]) -> bytes:
    """Where this Python found the package and the model's class. Only its own workers look there."""
    folders = {"prefix": Path(sys.prefix).resolve()}
    for name, module in {"package": sys.modules["gshp_fmi"], "model": sys.modules[cls.__module__]}.items():
        depth = len(module.__package__.split(".")) if module.__package__ else 0
        folders[name] = Path(inspect.getfile(module)).resolve().parents[depth]
    return json.dumps(folders, default=str).encode()


def is_aged(model: Component[Any]) -> bool:
    """Whether its state differs from a new one's."""
    with closing(type(model)(model.parameters, model.prepared)) as fresh:
        new, now = (each.get_state() if model.can_restore else each.state for each in (fresh, model))
    differs = not all(np.array_equal(new[name], now[name]) for name in new)
    if differs and not model.can_restore:
        raise InputError(
            "This model has been stepped and cannot save its state. Build the FMU from a new one."
        )
    return differs


@contextmanager
def driven_by_inlets(model: Component[Any]) -> Iterator[Component[Any]]:
    """The model in its present state, with its inlet temperatures as inputs whatever its `drive`."""
    if not (changes := dict.fromkeys(filter(None, drive_keys(model)), "inlet_temperature")):
        yield model
        return
    with closing(type(model)(model.parameters.changed(changes))) as driven:
        if is_aged(model):
            # Only the drives differ, and a state does not depend on them, so it goes by the new model's name.
            names = {key: each for key, each in driven.get_state().items() if key.endswith(MODEL_KEY)}
            driven.set_state(model.get_state() | names)
        yield driven


def settable_numbers(model: Component[Any], portable: bool) -> list[Number]:
    """The parameters that a host may set."""
    numbers = []
    for number in model.parameters.numbers():
        # A default is not validated, so that of a real may be written as an integer.
        kind = number.field.annotation
        numbers.append(
            replace(number, value=float(number.value)) if float in (kind, *get_args(kind)) else number
        )
    if portable:
        keys = settable(cast(Borefield, model))
        numbers = [number for number in numbers if number.key in keys]
        return numbers if len(numbers) == len(keys) else []
    # The mesh is numerics, and a parameter cannot share a port's name.
    return [
        number
        for number in numbers
        if "mesh" not in number.key.split(".")[:-1] and number.key not in model.port_names
    ]


def _parameter(number: Number) -> Variable:
    least, most = number_bounds(number)
    if is_integer := isinstance(number.value, int):
        least, most = (None if bound is None else int(bound) for bound in (least, most))
    name = structured_name(number.key)
    return Variable(name, "parameter", number.unit, number.description, number.value, is_integer, least, most)


def outer_variables(unit: Component[Any], numbers: Sequence[Number]) -> list[Variable]:
    """Inputs, outputs and parameters."""
    starts = unit.observe(*(port.start for port in unit.inputs))
    if len(starts) != len(unit.outputs) or not all(map(math.isfinite, starts)):
        raise InputError(
            f"{type(unit).__name__}.observe must give a finite number for each of the {len(unit.outputs)} outputs "
            f"when the inputs have their start values; it gave {list(starts)}."
        )
    return [
        *(Variable(port.name, "input", port.unit, port.description, port.start) for port in unit.inputs),
        *(
            Variable(port.name, "output", port.unit, port.description, start)
            for port, start in zip(unit.outputs, starts, strict=True)
        ),
        *map(_parameter, numbers),
    ]
