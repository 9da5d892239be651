"""The Brazilian paper's estimates, in its terms and in the library's."""

import pandas as pd

from sslib._utils.checks import check_choice
from sslib.datasets._brazil_sample import FX, GDP
from sslib.datasets._published import published_table

#: The table that holds each of the paper's specifications.
SPECIFICATIONS = {
    "Baseline": 6,
    "1997–2000": 7,
    "2001–2004": 7,
    "No exchange rate": 7,
    "White noise": 7,
    "Sales kept": 8,
    "All items": 8,
}
#: The mean, standard deviation and autocorrelation of inflation in the paper's Table 5.
CPI = (0.0057, 0.0076, 0.51)


def parameters(specification: str = "Baseline") -> pd.Series:
    """Return the values that the paper's coefficients imply, named as `SpellProbit` names them.

    The printed drift is not identified. Ours makes long-run inflation 0.57% a month, as in the
    paper's Table 5, and is zero with white noise.

    Parameters
    ----------
    specification : str, default "Baseline"
        Or "1997–2000", "2001–2004", "No exchange rate", "White noise", "Sales kept" or "All items".

    Returns
    -------
    pandas.Series
    """
    check_choice("specification", specification, SPECIFICATIONS)
    column = published_table("brazil", SPECIFICATIONS[specification])["Estimate"]
    prefix = "" if specification == "Baseline" else f"{specification}: "
    rise, fall, gdp, cpi, fx = (
        column.get(prefix + row, 0.0) for row in ("π₁", "π₀", "GDP", "CPI", "Exchange rate")
    )
    scale = 1 / (gdp + cpi)
    drift = scale * (gdp * (CPI[0] - GDP[0]) - fx * FX[0])
    white_noise = specification == "White noise"
    return pd.Series(
        {
            "zeta": gdp * scale,
            "sigma": scale,
            "rise": rise * scale,
            "fall": -fall * scale,
            "drift": 0.0 if white_noise else drift,
            "desired.fx": fx * scale,
        }
    )


def as_printed(params: pd.Series) -> pd.Series:
    """Translate a fit's parameters to the probit coefficients of the paper's Table 6.

    Parameters
    ----------
    params : pandas.Series
        Under the names of `parameters`. Pass this function to `Result.transform` for their errors.

    Returns
    -------
    pandas.Series
        Without the coefficient on √duration.
    """
    sigma, zeta = params["sigma"], params["zeta"]
    scaled = {"π₁": params["rise"], "π₀": -params["fall"], "GDP": zeta, "CPI": 1 - zeta}
    if "desired.fx" in params:
        scaled["Exchange rate"] = params["desired.fx"]
    return pd.Series(
        {row: value / sigma for row, value in scaled.items()} | {"ζ": zeta, "σ": sigma}
    )
