"""Turns the type that a case file or an FMU names into a class: a built-in one, or the user's own."""

import hashlib
import importlib
import inspect
import sys
from pathlib import Path
from types import ModuleType
from typing import Any

from gshp_fmi.component import Component
from gshp_fmi.errors import InputError, suggestion
from gshp_fmi.systems.model_types import MODEL_TYPES


def model_class(name: str, folder: Path) -> type[Component[Any]]:
    """The class of a built-in type, of "module:Class", or of "file.py:Class" with the file under `folder`."""
    source, _, attribute = MODEL_TYPES.get(name, name).rpartition(":")
    if not source:
        raise InputError(
            f"model.type = {name!r} is not known. {suggestion(name, MODEL_TYPES)} "
            'A class of your own is written "file.py:Class".'
        )
    try:
        module = _run_file(folder / source) if source.endswith(".py") else importlib.import_module(source)
    except Exception as error:
        raise InputError(
            f"model.type = {name!r}: {source} cannot be loaded ({type(error).__name__}: {error})."
        ) from error
    found = getattr(module, attribute, None)
    if not (isinstance(found, type) and issubclass(found, Component)):
        raise InputError(
            f"model.type = {name!r}: {source} has no subclass of gshp_fmi.Component called {attribute}."
        )
    if inspect.isabstract(found) or not hasattr(found, "parameters_class"):
        lacking = sorted(found.__abstractmethods__) or ["parameters_class"]
        raise InputError(f"model.type = {name!r}: {attribute} lacks {', '.join(lacking)}.")
    return found


def type_name(cls: type[Component[Any]]) -> str:
    """What `model_class` turns back into `cls`, where its module can be imported."""
    reference = f"{cls.__module__}:{cls.__qualname__}"
    return next((name for name, known in MODEL_TYPES.items() if known == reference), reference)


def _run_file(path: Path) -> ModuleType:
    source = path.read_bytes()
    name = "gshp_fmi_user_" + hashlib.sha256(bytes(path.resolve()) + source).hexdigest()[:12]
    if name not in sys.modules:
        module = ModuleType(name)
        module.__file__ = str(path.resolve())
        sys.modules[name] = module
        try:
            exec(compile(source, module.__file__, "exec"), module.__dict__)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]
