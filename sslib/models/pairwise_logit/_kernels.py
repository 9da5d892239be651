"""The sum over pairs of periods, which visits each pair and stores none."""

import math

import numpy as np
from numpy.typing import NDArray

from sslib._jit import kernel

Array = NDArray[np.float64]


@kernel(fastmath={"reassoc", "contract"})
def sum_over_pairs(
    index: Array, terms: Array, event: NDArray[np.bool_], reach: NDArray[np.int64]
) -> tuple[float, int, Array, Array]:
    """Compare each event with the non-events from `reach[row, 0]` up to `reach[row, 1]`.

    Returns the log-likelihood, the number of pairs, its slope in each row's index, and a matrix
    `bend` such that the information is ``terms.T @ bend``. That costs K operations a pair, where
    adding up outer products would cost K².
    """
    rows, width = terms.shape
    slope, bend = np.zeros(rows), np.zeros((rows, width))
    llf, pairs = 0.0, 0
    for t in range(rows):
        if not event[t]:
            continue
        product = 1.0  # one logarithm serves many pairs
        for s in range(reach[t, 0], reach[t, 1]):
            if event[s]:
                continue
            lead = index[t] - index[s]
            odds = math.exp(-abs(lead))
            likelier = 1.0 / (1.0 + odds)
            other = odds * likelier if lead > 0 else likelier
            llf += min(lead, 0.0)
            product *= likelier
            if product < 1e-200:
                llf, product = llf + math.log(product), 1.0
            slope[t] += other
            slope[s] -= other
            curvature = odds * likelier * likelier
            for k in range(width):
                term = curvature * (terms[t, k] - terms[s, k])
                bend[t, k] += term
                bend[s, k] -= term
            pairs += 1
        llf += math.log(product)
    return llf, pairs, slope, bend
