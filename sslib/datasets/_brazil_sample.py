"""The shape of the Brazilian sample, and its aggregate series."""

import numpy as np
import pandas as pd
from scipy import signal

from sslib._utils.checks import Array, Integers
from sslib.datasets._third_party import third_party_file
from sslib.panel import Panel
from sslib.panel._sample import simulated

START = pd.Period("1996-01")
# The mean, standard deviation and autocorrelation of monthly log changes, as in `read_series`.
GDP, FX = (0.009, 0.038, 0.0), (0.006, 0.044, 0.4)


def read_series(*, download: bool = False) -> pd.DataFrame:
    """Read the paper's three real series, from the third-party ``brazil_series.csv``.

    Parameters
    ----------
    download : bool, default False
        See `third_party_file`.

    Returns
    -------
    pandas.DataFrame
        By month from 1996 to 2006, the logs of nominal ``gdp``, the ``cpi`` of Fundação Getulio
        Vargas, and ``fx``, the dollar's selling rate.
    """
    path = third_party_file("brazil_series.csv", download=download)
    table = pd.read_csv(path, sep=" ", index_col="Index")
    table = table.set_axis(pd.PeriodIndex(table.index, freq="M", name="month")).loc[:"2006-12"]
    gdp, inflation, fx = (table[code] for code in ("521274780", "39621", "32101"))
    cpi = np.log1p(inflation / 100).cumsum()
    return pd.DataFrame({"gdp": np.log(gdp), "cpi": cpi, "fx": np.log(fx)})


def autoregression(news: Array, rho: float) -> Array:
    """Filter each column of independent draws."""
    return signal.lfilter([1], [1, -rho], news, axis=0)


def stretches(items: int, months: int, rng: np.random.Generator) -> tuple[Integers, ...]:
    """Quote each item for about four years. Return each quote's item and month."""
    # Stretches may overhang the sample, so that every month has about as many quotes.
    span = rng.integers(20, 135, items)
    first = rng.integers(1 - span, months)
    first, last = np.maximum(first, 0), np.minimum(first + span, months)
    return np.nonzero((first[:, None] <= np.arange(months)) & (np.arange(months) < last[:, None]))


def as_panel(item: Integers, month: Integers, log_price: Array, **columns: np.ndarray) -> Panel:
    """Make a synthetic panel of quotes that are in order already."""
    period = START.ordinal + month
    quotes = {"item": item + 1, "month": pd.PeriodIndex.from_ordinals(period, freq="M")}
    data = pd.DataFrame(quotes | {"log_price": log_price} | columns, copy=False)
    return simulated(data, item, period, log_price, "month", time="month")
