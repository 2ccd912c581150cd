"""The sections that a report gives a particular kind of model."""

import importlib
import importlib.util
from typing import Any

from gshp_fmi.case.registry import type_name
from gshp_fmi.component import Arrays, Component
from gshp_fmi.report.page import Section


def model_sections(model: Component[Any], columns: Arrays) -> list[Section]:
    """Those of `sections` in the module here that is named after the model's type, if there is one.

    `model` is at the end of the run that gave `columns`.
    """
    kind = type_name(type(model))
    if not kind.isidentifier() or not importlib.util.find_spec(f"gshp_fmi.report.{kind}"):
        return []
    return list(importlib.import_module(f"gshp_fmi.report.{kind}").sections(model, columns))
