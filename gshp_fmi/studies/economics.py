"""Costs, emissions and the worth of an investment, for every study.

Money is in the user's currency. A first cost is paid at the start, and each year's cost or saving at that
year's end. Prices are today's, so the sum of year n is the given one times (1 + escalation) ** n.
"""

import math

from gshp_fmi.errors import InputError
from gshp_fmi.parameters import Parameters, parameter

KILOWATT_HOUR = 3.6e6
"""In joules."""


class Economics(Parameters):
    """The [economics] table. There is no default price or emission factor."""

    electricity_price: float = parameter("1/kWh", "Today's price of a kWh of electricity", ge=0)
    fuel_price: float | None = parameter(
        "1/kWh", "Today's price of a kWh of fuel, at its heating value", None, ge=0
    )
    electricity_emissions: float | None = parameter("kg/kWh", "CO2e of a kWh of electricity", None, ge=0)
    fuel_emissions: float | None = parameter("kg/kWh", "CO2e of a kWh of fuel", None, ge=0)
    discount_rate: float = parameter("1", "Discount rate a year; 0.05 is 5 %", 0.0, gt=-0.5, lt=1)
    escalation: float = parameter("1", "Rise of energy prices a year; 0.02 is 2 %", 0.0, gt=-0.5, lt=1)
    life: int = parameter("yr", "Years over which costs are counted", 25, ge=1, le=200)

    def annual_cost(self, electricity: float, fuel: float = 0.0) -> float:
        """The cost at today's prices of a year's electricity and fuel, both in joules."""
        if fuel and self.fuel_price is None:
            raise InputError(
                "economics.fuel_price is missing, and this case burns fuel. Give the price of a kWh of it."
            )
        return (electricity * self.electricity_price + fuel * (self.fuel_price or 0.0)) / KILOWATT_HOUR

    def emissions(self, electricity: float, fuel: float = 0.0) -> float | None:
        """Kilograms of CO2e for electricity and fuel in joules; None if a factor that is needed is not given."""
        uses = ((electricity, self.electricity_emissions), (fuel, self.fuel_emissions))
        if all(factor is None for _, factor in uses) or any(used and factor is None for used, factor in uses):
            return None
        return sum(used * (factor or 0.0) for used, factor in uses) / KILOWATT_HOUR

    def life_cycle_cost(self, first_cost: float, annual_cost: float) -> float:
        """The first cost plus the present worth of a year's cost at today's prices, over the life."""
        return first_cost + annual_cost * _present_worth(self.life, self.discount_rate, self.escalation)


def simple_payback(extra_cost: float, annual_saving: float) -> float | None:
    """Years until the savings, at today's prices, have met the extra cost. None where nothing is saved."""
    if annual_saving > 0:
        return max(extra_cost, 0.0) / annual_saving
    return 0.0 if annual_saving == 0 and extra_cost <= 0 else None


def net_present_value(
    extra_cost: float, annual_saving: float, life: int, discount_rate: float, escalation: float = 0.0
) -> float:
    """The present worth of `life` years' savings, less the extra cost."""
    return annual_saving * _present_worth(life, discount_rate, escalation) - extra_cost


def internal_rate_of_return(
    extra_cost: float, annual_saving: float, life: int, escalation: float = 0.0
) -> float | None:
    """The discount rate at which the net present value is zero. None unless a cost buys a saving."""
    from scipy.optimize import brentq

    if extra_cost <= 0 or annual_saving <= 0:
        return None
    # With x = (1 + escalation) / (1 + rate), the sum of x ** n over the life equals the payback time.
    # The sum is at least its last term, and at most `life` times its largest, which brackets x.
    payback = extra_cost / annual_saving
    low, high = min(payback / life, 1.0) / 2, payback ** (1 / life) * 2
    root = brentq(lambda log: _powers(math.exp(log), life) - payback, math.log(low), math.log(high))
    return (1 + escalation) / math.exp(root) - 1


def _present_worth(life: int, discount_rate: float, escalation: float) -> float:
    return _powers((1 + escalation) / (1 + discount_rate), life)


def _powers(ratio: float, life: int) -> float:
    return sum(ratio**year for year in range(1, life + 1))
