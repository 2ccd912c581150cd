"""The heat pump's COP, capacity and cycling (sections 2.8.1 and 2.9.1)."""

from dataclasses import dataclass
from typing import Any

import numpy as np


@dataclass(frozen=True)
class Mode:
    """Table 6's quadratics in the entering temperature, which are held outside `span`.

    `sign` is that of the heat into the ground.
    """

    name: str
    sign: int
    rated: float
    span: tuple[float, float]
    cop_terms: tuple[float, float, float]
    capacity_terms: tuple[float, float, float]

    def cop(self, entering: Any) -> Any:
        """Over the rated COP (eq. 70)."""
        return self._value(self.cop_terms, entering)

    def capacity(self, entering: Any) -> Any:
        """Over the capacity multiplier (eq. 71)."""
        return self._value(self.capacity_terms, entering)

    def ground_share(self, cop: Any) -> Any:
        """The heat on the ground's side over that on the building's (eqs. 68 and 69)."""
        return (cop + self.sign) / cop

    def _value(self, terms: tuple[float, float, float], entering: Any) -> Any:
        held = np.minimum(np.maximum(entering, self.span[0]), self.span[1])
        return terms[0] + held * (terms[1] + held * terms[2])


HEATING = Mode(
    "heating", -1, 0.0, (-18.0, 30.0), (1.0, 1.559709e-2, -1.5931e-4), (0.66787214, 2.798898e-2, -1.0636e-4)
)
COOLING = Mode(
    "cooling",
    1,
    25.0,
    (-5.0, 45.0),
    (1.53105836, -2.296095e-2, 6.8744e-5),
    (1.41186164, -2.56202e-3, -7.2482e-5),
)
MODES = (HEATING, COOLING)

LOOP_FLOW = 3 * 6.30902e-5 / 3516.85
"""m3/s for each watt of rated cooling capacity: 3 US gallons a minute for each ton."""


def capacity_multiplier(loads: tuple[float, float], entering: tuple[float, float], size_for: str) -> float:
    """The cooling load is always met, and the heating load unless the size is for cooling (eqs. 72 and 73)."""
    heating, cooling = (
        load / float(m.capacity(t)) for m, load, t in zip(MODES, loads, entering, strict=True)
    )
    return cooling if size_for == "cooling" else max(heating, cooling)


def running_share(run_time: Any, degradation: float) -> Any:
    """The share of the time for which full power is drawn, with the losses of starting (eq. 81)."""
    return run_time / (1 - degradation * (1 - run_time))
