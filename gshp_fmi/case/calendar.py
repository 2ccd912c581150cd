"""Sets a run's start against the clocks of the weather and of the model."""

from datetime import datetime, timedelta, timezone
from typing import Any

from gshp_fmi.case.case_file import CaseFile
from gshp_fmi.durations import DAY, HOUR
from gshp_fmi.systems.model_types import MODEL_TYPES, built_in

NEW_YEAR = datetime(2001, 1, 1)
"""Time 0 of a run with no dates. It is a Monday."""


def standard_time(origin: datetime, zone: float, notes: list[str]) -> datetime:
    """`origin` on the clock of a weather file, which is `zone` hours ahead of UTC all year."""
    if getattr(origin.tzinfo, "key", "") == "UTC":  # the name for any clock without summer time
        if zone:
            notes.append(
                "The table's clock is taken as the standard time of the weather's site. If it really is UTC, set "
                'timezone = "Etc/UTC".'
            )
        return origin
    return origin.astimezone(timezone(timedelta(hours=zone))) if origin.tzinfo else origin


def unset_start_day(case: CaseFile, origin: datetime, seconds: float) -> float | None:
    """The day of the year `seconds` after `origin`, if the model has a start_day that should be set to it."""
    parameters = _new_model(case)
    if (
        parameters is None
        or "start_day" not in type(parameters).model_fields.keys() - parameters.model_fields_set
    ):
        return None
    # A plant only passes it on.
    if parameters.start_day is None and not _has_seasons(getattr(parameters, "exchanger", None)):
        return None
    since = origin.replace(tzinfo=None) - datetime(origin.year, 1, 1)
    day = (since.total_seconds() + seconds) / DAY % 365
    return round(day, 4) if 1 < day < 364 else None


def unset_clock(case: CaseFile, origin: datetime, seconds: float) -> float | None:
    """The hour of the week `seconds` after `origin`, if the model's hours of use should be set to it."""
    plant = _new_model(case)
    if plant is None or case.values["model"]["type"] != "hybrid_plant":
        return None
    controls = plant.controls
    if "clock" in controls.occupancy.model_fields_set:
        return None
    has_gains = plant.loads == "weather" and any(zone.internal_gain for zone in plant.zones)
    hour = round(24 * origin.weekday() + origin.hour + origin.minute / 60 + seconds / HOUR, 4) % 168
    matters = has_gains or controls.setpoints(True) != controls.setpoints(False)
    return hour if matters and hour % (24 if controls.occupancy.days == 7 else 168) else None


def _new_model(case: CaseFile) -> Any:
    """Its parameters, unless it starts from a state, which has its own clock."""
    return case.parameters if case.tables.model and not case.tables.state else None


def _has_seasons(exchanger: Any) -> bool:
    """Whether a plant's exchanger, a plain table, would take the plant's start_day."""
    if (
        not isinstance(exchanger, dict)
        or exchanger.get("type") not in MODEL_TYPES
        or "start_day" in exchanger
    ):
        return False
    return "start_day" in built_in(exchanger["type"]).parameters_class.model_fields
