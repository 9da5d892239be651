"""The real Swiss price indices."""

import numpy as np
import pandas as pd

from sslib.datasets._swiss_sectors import QUARTERS, Economy, even_sectors
from sslib.datasets._third_party import third_party_file
from sslib.inference import factor_trend

# Today's classes for the 70 sectors of the paper's Table A1, by type and in its order. The match
# is by name, and model-labelled. Footwear stands in for "other articles of clothing".
_CLASSES = """
1003 1008 1014 1058 1065 1076 1088 1097 1107 1115 1144 1179 1200 1212 1246 1265 1278 1284 1306 1360
1423 1448 1481 1518 1544 2002 2017 2064 2075 4010 4070 4050 4090 5221 6002 7105 9300 9320 9525 9555
12021
3002 3211 5070 5120 5140 7083 7096 9085 9211 9230 12150
5001 5101 5180 6016 7003 7062 9002 9029 9046 12160
3189 4005 6030 7120 9120 7200 9350 11160
"""


def read_cpi(*, download: bool = False) -> Economy:
    """Read real inflation from 1994 to 2007, from the third-party ``swiss_cpi.xlsx``.

    The file has today's classes of products. We take the 70 whose names are nearest to the paper's
    sectors, in the last month of each quarter.

    Parameters
    ----------
    download : bool, default False
        See `third_party_file`.

    Returns
    -------
    Economy
        With the twin's sectors, which gain the class's ``name`` and its ``spending`` weight in
        2023. The trend is what four principal components of these series explain.
    """
    path = third_party_file("swiss_cpi.xlsx", download=download)
    sheet = pd.read_excel(path, sheet_name="INDEX_m", header=3, engine="calamine")
    codes = [f"100_{code}" for code in [*_CLASSES.split(), 100]]
    rows = sheet.drop_duplicates("Code").set_index("Code").loc[codes]
    months = list(pd.date_range("1993-12", "2007-12", freq="3MS").to_pydatetime())
    changes = np.diff(np.log(rows[months].to_numpy(float))).T
    own, sectors = rows.iloc[:-1], even_sectors()
    sectors = sectors.assign(name=own["PosTxt_E"].to_numpy(), spending=own["2023"].to_numpy(float))
    rates = pd.DataFrame(changes[:, :-1], QUARTERS, sectors.index)
    macro = pd.DataFrame({"inflation": changes[:, -1]}, QUARTERS)
    return Economy(sectors, rates, factor_trend(rates, others=macro), macro)


def measured(real: Economy) -> pd.DataFrame:
    """Size each type's inflation, in per cent, by statistics that fuel and clothing cannot sway."""
    kinds = real.sectors["type"]
    means = (400 * real.rates.mean()).groupby(kinds, sort=False)
    parts = {"common": real.trend, "own": real.rates - real.trend}
    sizes = {name: 100 * x.std().groupby(kinds, sort=False).median() for name, x in parts.items()}
    return pd.DataFrame({"spread": (means.quantile(0.75) - means.quantile(0.25)) / 1.349} | sizes)
