import numpy as np
import pandas as pd
import pytest


@pytest.fixture(scope="session")
def quotes():
    """Sticky prices with a slope of 0.8 on cost, whose covariates all fit in single precision."""
    rng, rows = np.random.default_rng(1), []
    for i in range(60):
        cost, held = rng.normal(0, 0.3), None
        for t in range(1, 25):
            cost += rng.normal(0.004, 0.04)
            want = 2 + 0.8 * cost + 0.1 * (i % 3) + rng.normal(0, 0.04)
            if held is None or abs(want - held) > abs(rng.normal(0.08, 0.03)):
                held = want
            price = round(np.exp(held) * 128) / 128
            rows.append((20 + i, "abc"[i % 3], t, price, round(cost * 1024) / 1024))
    return pd.DataFrame(rows, columns=["id", "firm", "t", "price", "cost"])
