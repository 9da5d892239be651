"""Many paths of prices under stochastic bands."""

import numpy as np

from sslib._utils.checks import Array, Integers
from sslib._utils.jit import kernel
from sslib.models.stochastic_bands._quote import log_cdf


@kernel()
def walk(
    first: Array, desired: Array, rise: Array, fall: Array, starts: Integers,
    sigmas: tuple[float, float, float], effects: Array, shocks: Array,
) -> Array:  # fmt: skip
    """Simulate log prices by period and path, from each item's `first` price.

    `effects` has a standard normal per item and path. `shocks` has three layers by period and
    path: normals for ε and for the band, and the log of a uniform.
    """
    sc, se, su = sigmas
    paths = effects.shape[1]
    prices = np.empty((len(desired), paths))
    for i in range(len(first)):
        for k in range(paths):
            prices[starts[i], k] = first[i]
        for t in range(starts[i] + 1, starts[i + 1]):
            kept_up, kept_down = log_cdf(rise[t] / sc), log_cdf(fall[t] / sc)
            for k in range(paths):
                g = desired[t] + su * effects[i, k] + se * shocks[0, t, k] - prices[t - 1, k]
                mu = rise[t] if g > 0 else fall[t]
                band = mu + sc * shocks[1, t, k]
                moves = abs(g) > band
                if sc == 0:  # an exponential band
                    moves = abs(g) > -mu * shocks[2, t, k]
                elif band < 0:  # draw again, this time from the truncated distribution
                    kept = kept_up if g > 0 else kept_down
                    moves = shocks[2, t, k] + kept > log_cdf((mu - abs(g)) / sc)
                prices[t, k] = prices[t - 1, k] + g * moves
    return prices
