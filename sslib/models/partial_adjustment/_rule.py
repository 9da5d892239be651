"""The pricing rule's parameters: their names, domains and search ranges."""

import math

from sslib._utils.checks import check_choice, check_number
from sslib.inference import Parameter
from sslib.inference.toolkit import Params, read_values

PARAMETERS = {
    "sigma": Parameter(0.0005, 0.5, log=True),
    "rise": Parameter(0.002, 1.0, log=True),
    "fall": Parameter(0.002, 1.0, log=True),
    "inertia_up": Parameter(0.0, 0.95),
    "inertia_down": Parameter(0.0, 0.95),
    # Past 1, so that "January is like any other month" is not a boundary case.
    "january": Parameter(0.0, 1.5),
}
# The share of a negligible distance to the target that the price covers in a month.
SMALL_GAPS = {"close": 1.0, "hold": 0.0}


def check_value(name: str, value: float) -> None:
    """Require a value at which the model is defined, inside the search range or not."""
    check_choice("parameter", name, PARAMETERS)
    check_number(name, value, 0, 1 if name.startswith("inertia") else math.inf)


def as_tuple(params: Params) -> tuple[float, ...]:
    """Check a full set of parameters, and put it in the kernel's order."""
    values = read_values(params, PARAMETERS)
    for name, value in values.items():
        check_value(name, value)
    return tuple(values.values())
