import numpy as np
import pytest

import sslib
from sslib.datasets import brazil
from sslib.errors import DataError
from sslib.panel import inflation_rates


def test_rates_follow_the_definition():
    data = brazil.simulate(items=200, months=20).data.sample(frac=0.9, random_state=0)
    data["w"] = 1 + data["item"] % 3
    panel = sslib.read_prices(data, item="item", time="month", log_price="log_price")
    rates = inflation_rates(panel, weights="w")

    price = data.pivot(index="month", columns="item", values="log_price")
    weight, reset = 1 + price.columns.to_series() % 3, price.iloc[0] * np.nan
    for month, change in price.diff().iloc[1:].iterrows():
        moved, now = change.abs() > 0, price.loc[month]
        growth = (now - reset)[moved].dropna()
        rate = np.average(growth, weights=weight[growth.index]) if len(growth) else np.nan
        reset = now.where(moved, reset + rate).where(change.notna())
        actual = np.average(change.dropna(), weights=weight[change.notna()])
        assert rates.loc[month].tolist() == pytest.approx([actual, rate], nan_ok=True)
    assert rates["reset"].notna().sum() == 18


def test_bad_weights_name_their_row():
    with pytest.raises(DataError, match="'shock' is empty or negative in row"):
        inflation_rates(brazil.simulate(items=20), weights="shock")
