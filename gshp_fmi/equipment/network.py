"""A linear thermal network, dx/dt = A x, that pieces of equipment add themselves to.

A temperature or a heat rate is a *form*: a row that gives it when multiplied by x. Forms add and scale,
so mixing and heat exchange are written as they would be for numbers.
"""

from collections.abc import Mapping

import numpy as np

from gshp_fmi.component import Array


class Network:
    """`capacities` names the entries of x. One of 1 J/K counts joules; one that nothing heats is an input.

    `further` unnamed entries follow them.
    """

    def __init__(self, capacities: Mapping[str, float], further: int = 0) -> None:
        self._capacities = capacities
        self._places = {name: place for place, name in enumerate(capacities)}
        self.rates = np.zeros((len(capacities) + further,) * 2)

    def __getitem__(self, name: str) -> Array:
        """The form of one entry."""
        return np.eye(1, len(self.rates), self._places[name])[0]

    def heat(self, name: str, rate: Array) -> None:
        """Put the heat `rate` into a node."""
        self.rates[self._places[name]] += rate / self._capacities[name]

    def join(self, one: str, other: str, conductance: float) -> None:
        """Conduct between two nodes."""
        rate = conductance * (self[one] - self[other])
        self.heat(one, -rate)
        self.heat(other, rate)
