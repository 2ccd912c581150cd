"""Hand methods for heat pumps with thermal storage in houses.

From Kani (1989), Heat Pump/Thermal Storage Combinations for Enhancing Passive Solar Heating of Canadian
Homes, CANMET. They are fits to that report's simulations of a 200 m2 house. Energies are joules a year.
"""

import math
from collections.abc import Sequence

from gshp_fmi.errors import InputError

_GIGAJOULE = 1e9


def climate_factor(monthly_degree_days: Sequence[float]) -> float:
    """The coldest month's share of the heating degree-days of October to April: 0.22 in Ottawa."""
    if len(monthly_degree_days) != 7 or min(monthly_degree_days) < 0 or not sum(monthly_degree_days) > 0:
        raise InputError(
            f"monthly_degree_days = {list(monthly_degree_days)}: give seven values, October to April, "
            "none negative and not all zero."
        )
    return max(monthly_degree_days) / sum(monthly_degree_days)


def ground_store_volume(
    heating_load: float, climate_factor: float = 0.22, water_fraction: float = 0.44
) -> float:
    """Cubic metres of saturated soil that are just frozen by February (section 3.4.4).

    `heating_load` is space heating and hot water, after any ventilation preheat. The fit is for 44 % water
    by volume; another fraction gets the same latent heat. Zero means that a ground store is not worth having.
    """
    _check(0, heating_load=heating_load)
    _check(1 / 7, 1, climate_factor=climate_factor)
    _check(0.01, 1, water_fraction=water_fraction)
    return max(1.41 * climate_factor * heating_load / _GIGAJOULE - 13, 0.0) * 0.44 / water_fraction


def heat_pump_capacity(design_load: float) -> float:
    """Watts at an evaporator inlet of -5 degC: three quarters of the design heating load (section 3.4.4)."""
    _check(0, design_load=design_load)
    return 0.75 * design_load


def ground_store_conductance(capacity: float, cop: float = 2.25, difference: float = 7.0) -> float:
    """The UA (W/K) between brine and soil that feeds a heat pump of `capacity` W across `difference` K."""
    _check(0, capacity=capacity)
    _check(0.1, difference=difference)
    return capacity * _free_share(cop) / difference


def ground_store_cost(volume: float, conductance: float) -> float:
    """Canadian dollars of 1989, installed, with tube of 6 W/K a metre (section 4.1.4)."""
    _check(0, volume=volume, conductance=conductance)
    return 7.92 * volume + 3.5 * conductance / 6 + 500


def hot_water_net_cop(
    hot_water_load: float, space_load: float, solar_gain: float, cop: float = 3.75, standby: float = 0.6e9
) -> float:
    """The year's COP, with back-up, of a hot-water heat pump that takes only excess heat (section 5.2.1).

    `space_load` is October to April's, `solar_gain` what the windows transmit in the whole year, `cop` the
    maker's at 25 degC, and `standby` the tank's loss, which the element makes up.
    """
    _check(1, cop=cop, hot_water_load=hot_water_load, solar_gain=solar_gain)
    _check(0, space_load=space_load)
    _check(0, hot_water_load, standby=standby)
    least = 1 + 0.075 * (cop - 1)
    most = hot_water_load / (standby + (hot_water_load - standby) / cop)
    return least + (most - least) * math.exp(-space_load / solar_gain)


def energy_credit(load: float, net_cop: float) -> float:
    """What is saved by meeting `load` at `net_cop`, back-up included.

    For a hot-water heat pump that is the hot-water load at `hot_water_net_cop`, or at 2.6 in a sunspace. For
    the integrated system with a ground store it is the whole load, at about 2.2 (section 5.2.3).
    """
    _check(0, load=load)
    return load * _free_share(net_cop)


def ice_system_heat(heating_load: float, cop: float = 2.2) -> float:
    """What the heat pump of the integrated system with ice gives, from at most 40 GJ of gains (section 5.2.2).

    The fit exceeds loads below about 42 GJ, so it is held to the load.
    """
    _check(0, heating_load=heating_load)
    _check(1.01, cop=cop)
    return min(40e9 / _free_share(cop) * -math.expm1(-heating_load / 50e9), heating_load)


def ice_system_credit(heating_load: float, preheat: float = 0.0, cop: float = 2.2) -> float:
    """What that system saves. `heating_load` is before the `preheat` by a sunspace, which the credit includes."""
    _check(0, heating_load=heating_load)
    _check(0, heating_load, preheat=preheat)
    return energy_credit(ice_system_heat(heating_load - preheat, cop), cop) + preheat


def temperature_swing(
    heat_loss: float, heat_capacity: float, solar_gain: float, difference: float, duration: float
) -> float:
    """Kelvin by which a house warms in `duration` seconds of sun (appendix C).

    `heat_loss` is in W/K, `heat_capacity` (J/K) includes any rock store, `solar_gain` is the mean in W, and
    `difference` is indoors less outdoors at the start. The report reads its duration factor from a chart; here
    it is that of one lumped mass, 1 - exp(-t / t*).
    """
    _check(1e-6, heat_loss=heat_loss, heat_capacity=heat_capacity)
    _check(0, solar_gain=solar_gain, duration=duration)
    _check(-200, 200, difference=difference)
    return -math.expm1(-duration * heat_loss / heat_capacity) * (solar_gain / heat_loss - difference)


def _free_share(cop: float) -> float:
    _check(1, cop=cop)
    return (cop - 1) / cop


def _check(least: float, most: float = math.inf, **values: float) -> None:
    for name, value in values.items():
        if not (math.isfinite(value) and least <= value <= most):
            span = f"at least {least:g}" if math.isinf(most) else f"from {least:g} to {most:g}"
            raise InputError(f"{name} = {value!r}: give a number that is {span}.")
