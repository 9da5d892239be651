"""What every model offers."""

from collections.abc import Collection, Mapping
from typing import Protocol, runtime_checkable

from sslib._utils.checks import Array, listing
from sslib.errors import SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import Params
from sslib.panel import Panel


@runtime_checkable
class Model(Protocol):
    """The interface that all models share, and on which `check_fit` and `cost_response` rest.

    Subclass it to add a model. Wherever a method takes `params`, it takes a `Result`, a dict or a
    Series.

    Examples
    --------
    >>> import sslib
    >>> isinstance(sslib.StochasticBands(sslib.datasets.cartel.simulate()), Model)
    True
    """

    @property
    def panel(self) -> Panel:
        """The quotes that the model sets out to explain."""
        raise _missing(self, "panel")

    @property
    def settings(self) -> Mapping[str, object]:
        """The options that give the parameters their meaning. A result must agree on them."""
        return {}

    def fit(
        self,
        *,
        cluster: str | None = None,
        fixed: Mapping[str, float] | None = None,
        start: Params | None = None,
    ) -> Result:
        """Estimate the parameters.

        Parameters
        ----------
        cluster : str, optional
            A column of groups of items. Standard errors then allow any dependence within a group.
        fixed : dict of str to float, optional
            Parameters to hold at a value.
        start : dict, pandas.Series or Result, optional
            Values at which the search begins, for any of the parameters.

        Returns
        -------
        Result
        """
        raise _missing(self, "fit")

    def simulate(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate new prices for the data's items, periods and covariates."""
        raise _missing(self, "simulate")

    def replica(self, params: Params, *, seed: int = 0) -> Panel:
        """Simulate the rows of `panel`, for firms that were setting prices long before it began.

        By default this is `simulate`.
        """
        return self.simulate(params, seed=seed)

    def response(self, params: Params, size: float, periods: int, seed: int) -> Array:
        """Return the ``effect`` column of `cost_response`."""
        raise _missing(self, "response")

    def matched(self, result: Result) -> Collection[str]:
        """Name the statistics of `check_fit` that a fit drew on; "hazard" stands for every age."""
        return ()


def _missing(model: Model, name: str) -> NotImplementedError:
    return NotImplementedError(f"{type(model).__name__} does not define {name}, which this needs.")


def check_model(model: Model, params: Params) -> None:
    """Refuse what is no model, and a result that was fitted with other settings."""
    # On the class, since a model made from reported moments has no panel to show.
    if absent := [n for n in ("replica", "response", "settings") if not hasattr(type(model), n)]:
        raise SpecificationError(
            f"Expected a model, such as sslib.StochasticBands(...), not a {type(model).__name__}. "
            f"It has no {listing(absent)}; a class of your own can subclass sslib.Model."
        )
    theirs = params.settings if isinstance(params, Result) else {}
    for name, value in model.settings.items():
        if theirs.get(name, value) != value:
            raise SpecificationError(f"That result has {name}={theirs[name]!r}, not {value!r}.")
