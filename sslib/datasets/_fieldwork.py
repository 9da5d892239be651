"""The flaws that price collectors' records have."""

import numpy as np
import pandas as pd

from sslib._utils.checks import check_count
from sslib.errors import DataError
from sslib.panel import Panel
from sslib.panel._panel import check_panel, starts_of
from sslib.panel._sample import simulated


def collect(panel: Panel, *, seed: int = 0) -> Panel:
    """Record monthly prices as collectors would, with flaws for the cleaning to find.

    One month in a hundred is a sale of 30% to 50%, and one in 2,000 is typed in cents. One in a
    hundred is missed, and three in a thousand start a gap of two to six months. A tenth of the
    items are visited every ten days. A fifth stand for problem products, whose recorded price has
    an error of 2% each month.

    Parameters
    ----------
    panel : Panel
        Monthly quotes from `simulate`.
    seed : int, default 0
        Seeds the flaws.

    Returns
    -------
    Panel
        By day, with the time column ``date``. It adds the columns ``problematic``, and the
        ``flaw`` in each quote, which real data would not show.
    """
    check_panel(panel)
    check_count("seed", seed, least=0)
    if not (panel.synthetic and panel.frequency == "month" and "month" in panel.data):
        raise DataError("collect takes the monthly panel that brazil.simulate returns.")
    rng, size, item = np.random.default_rng([seed, 1]), len(panel), panel.item
    problematic, often = rng.random((2, panel.n_items))[:, item] < [[0.2], [0.1]]
    flaw = np.searchsorted([0.01, 0.0105], rng.random(size))
    price = panel.log_price + problematic * 0.02 * rng.standard_normal(size)
    price[flaw == 0] += np.log(rng.uniform(0.5, 0.7, np.sum(flaw == 0)))
    price[flaw == 1] += np.log(100)

    draw, rows = rng.random(size), np.arange(size)
    length = np.where(draw < 0.003, rng.integers(2, 7, size), draw < 0.013)
    missed = (np.maximum.accumulate(rows + length) > rows) & ~starts_of(item)
    source = np.repeat(rows, np.where(missed, 0, 1 + 2 * often))
    visit = np.arange(len(source)) - np.searchsorted(source, source)
    months = panel.period[source].astype("datetime64[M]")
    day = months.astype("datetime64[D]").astype(np.int64) + 4 + 10 * visit

    data = panel.data.drop(columns="month").iloc[source].reset_index(drop=True)
    data.insert(1, "date", pd.PeriodIndex.from_ordinals(day, freq="D"))
    data["log_price"], data["problematic"] = price[source], problematic[source]
    data["flaw"] = pd.Categorical.from_codes(flaw[source], ["sale", "outlier", "none"])
    return simulated(data, item[source], day, price[source], "day", time="date")
