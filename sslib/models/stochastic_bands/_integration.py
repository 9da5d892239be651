"""The three ways to integrate over the random effect."""

from typing import Any, NamedTuple

import numpy as np
from scipy import special
from scipy.stats import qmc

from sslib._utils.checks import Array, check_choice, check_count
from sslib.errors import SpecificationError

_DEFAULTS: dict[str, dict[str, int]] = {
    "adaptive": {},
    "halton": {"draws": 50, "burn": 15},
    "hermite": {"points": 12},
}


class Quadrature(NamedTuple):
    """Standard normal nodes by item, their log weights, and the options that made them."""

    nodes: Array
    log_weights: Array
    settings: dict[str, Any]


def quadrature(
    items: int, random_effect: bool, integration: str, **options: int | None
) -> Quadrature:
    """Return the nodes for the kernel, which finds its own if there are none."""
    check_choice("integration", integration, _DEFAULTS)
    given = {name: value for name, value in options.items() if value is not None}
    if stray := set(given) - set(_DEFAULTS[integration]):
        raise SpecificationError(f"{min(stray)}= is no option of integration={integration!r}.")
    if not random_effect:
        if integration != "adaptive":
            raise SpecificationError("There is nothing to integrate without random_effect=True.")
        return Quadrature(np.zeros((items, 1)), np.zeros(1), {})

    chosen = _DEFAULTS[integration] | given
    for name, value in chosen.items():
        check_count(name, value, least=0 if name == "burn" else 2)
    count = chosen.get("draws", chosen.get("points", 0))
    if items * count + chosen.get("burn", 0) > 10**8 or chosen.get("points", 0) > 300:
        raise SpecificationError("That is too many nodes to hold; use integration='adaptive'.")
    if integration == "halton":
        # SciPy's sequence starts with a zero, which Stata's does not count.
        sequence = qmc.Halton(1, scramble=False).fast_forward(chosen["burn"] + 1)
        nodes = special.ndtri(sequence.random(items * count)).reshape(items, count)
        weights = np.ones(count)
    elif integration == "hermite":
        points, weights = special.roots_hermitenorm(count)
        nodes = np.tile(points, (items, 1))
    else:
        nodes, weights = np.empty((items, 0)), np.empty(0)
    return Quadrature(
        nodes, np.log(weights / weights.sum()), {"integration": integration, **chosen}
    )
