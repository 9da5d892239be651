"""Parameter values as users give them."""

from collections.abc import Collection, Mapping
from typing import TypeAlias

import pandas as pd

from sslib._checks import check_choice, check_number, listing
from sslib.errors import SpecificationError
from sslib.inference._result import Result

Params: TypeAlias = Result | Mapping[str, float] | pd.Series


def read_values(
    params: Params, names: Collection[str], optional: Collection[str] = ()
) -> dict[str, float]:
    """Check that every name has a finite value, and return those given in the order of `names`."""
    given = params.params if isinstance(params, Result) else params
    if not isinstance(given, Mapping | pd.Series):
        raise SpecificationError(f"Give the parameters by name: {listing(names)}.")
    for name, value in given.items():
        check_choice("parameter", name, names)
        check_number(name, value)
    if absent := [name for name in names if name not in given and name not in optional]:
        raise SpecificationError(f"No value was given for {listing(absent)}.")
    return {name: float(given[name]) for name in names if name in given}


def read_some(params: Params | None, names: Collection[str]) -> dict[str, float]:
    """Return a dict of checked values for any of the parameters, as `fixed` and `start` give."""
    return {} if params is None else read_values(params, names, optional=names)


def read_params(
    params: Params, names: Collection[str], optional: Collection[str] = ()
) -> pd.Series:
    """Check a user's parameters, and put them in order.

    Parameters
    ----------
    params : Result, dict or pandas.Series
        Their values.
    names : list of str
        The model's parameters.
    optional : list of str, optional
        Those that may be left out.

    Returns
    -------
    pandas.Series
    """
    return pd.Series(read_values(params, names, optional), dtype=float)
