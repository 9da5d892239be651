"""One pricing rule that holds the band models, and Calvo's, as special cases."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import signal, special

from sslib._utils.checks import Array, Integers, check_count, check_number
from sslib.errors import DataError, SpecificationError
from sslib.models._kernels import Inertia, follow, shortfall
from sslib.panel import Panel
from sslib.panel.toolkit import by_row, check_pairs, starts_of, with_simulated_prices

_BURN_IN = 60
_FIRMS, _DATES = 1000, 1000  # behind a response


@dataclass(frozen=True, eq=False, kw_only=True)
class Rule:
    """A firm that moves its price once the gap to its desired price leaves a band.

    `sigma`, `rise`, `fall` and `desired` are each one number, or one for each quote of the panel
    that the rule is given. A Series is matched by its row labels. Where such a value is NaN, the
    item's nearest known one holds.

    Parameters
    ----------
    sigma : float or array_like
        The standard deviation of the firm's idiosyncratic shock to its desired log price.
    rise, fall : float or array_like, default infinite
        The band's two thresholds.
    desired : float or array_like, default 0
        The part of the desired log price that covariates explain. Only its changes matter.
    drift : float, default 0
        Its further growth in each period.
    persistence : float, default 1
        The share of a shock that is left a period later. At 1 shocks are permanent; at 0, i.i.d.
    logistic : bool, default False
        Whether they are logistic, or normal.
    tails : (float, float), default (0, 1)
        The probability of an unusual shock, and how many times larger than `sigma` it is.
    sigma_c : float, default 0
        If positive, each threshold is drawn afresh from a normal with this scale, cut off at zero.
    smooth : bool, default False
        Whether the adjustment hazard is smooth: ``1 − exp(−|gap / threshold| ** power)``.
    power : float, default 2
        How abruptly it then rises.
    free : float or (float, float), default 0
        The Calvo probability of a change, whatever the gap. A pair is for rises and for falls.
    inertia : (float, float), default (0, 0)
        The share of a rise, and of a fall, that is put off to the next period.
    negligible : (float, float), default (0, 0)
        A distance up to which the price has other inertia, and that inertia.

    Examples
    --------
    Calvo's firms pass a shock on as they happen to move:

    >>> from sslib.datasets import cartel
    >>> Rule(sigma=0.05, free=0.5).response(cartel.simulate(), periods=3).round(2).tolist()
    [0.5, 0.75, 0.87]
    """

    sigma: ArrayLike
    rise: ArrayLike = np.inf
    fall: ArrayLike = np.inf
    desired: ArrayLike = 0.0
    drift: float = 0.0
    persistence: float = 1.0
    logistic: bool = False
    tails: tuple[float, float] = (0.0, 1.0)
    sigma_c: float = 0.0
    smooth: bool = False
    power: float = 2.0
    free: float | tuple[float, float] = 0.0
    inertia: tuple[float, float] = (0.0, 0.0)
    negligible: tuple[float, float] = (0.0, 0.0)

    def __post_init__(self) -> None:
        check_number("persistence", self.persistence, 0, 1)
        check_number("sigma_c", self.sigma_c, low=0)
        check_number("drift", self.drift)
        if np.shape(self.free) not in [(), (2,)]:
            raise SpecificationError("free is one probability, or a pair for rises and falls.")
        for probability in np.ravel(self.free):
            check_number("free", probability, 0, 1)
        if np.ndim(self.sigma) == 0:
            check_number("sigma", self.sigma, low=0)
        if any(np.shape(pair) != (2,) for pair in (self.inertia, self.negligible, self.tails)):
            raise SpecificationError("tails, inertia and negligible are each a pair of numbers.")
        check_number("power", self.power, low=0.1)
        check_number("the probability in tails", self.tails[0], 0, 1)
        check_number("the ratio in tails", self.tails[1], low=0)
        for share in (*self.inertia, self.negligible[1]):
            check_number("inertia", share, 0, 1)

    def simulate(self, panel: Panel, *, burn_in: int = _BURN_IN, seed: int = 0) -> Panel:
        """Simulate prices for a panel's items and periods.

        Firms go on setting prices through gaps.

        Parameters
        ----------
        panel : Panel
            The design. Each item's first price is kept, and so are all covariates.
        burn_in : int, default 60
            The periods up to and including an item's first quote. With 1, that price has no gap.
        seed : int, default 0
            Seeds the shocks.

        Returns
        -------
        Panel
            Synthetic quotes, with the new prices in ``log_price``.
        """
        check_count("burn_in", burn_in)
        (growth, rise, fall, sigma), quoted = self._path(panel, burn_in)
        push, rise, fall = self._draw(growth, rise, fall, sigma, seed)
        begins, first = np.zeros(len(push), bool), starts_of(panel.item)
        begins[quoted[first] + 1 - burn_in] = True
        prices = follow(push, rise, fall, begins, np.zeros(len(push)), self._inertia)[quoted]
        prices += (panel.log_price - prices)[first][panel.item]
        return with_simulated_prices(panel, None, prices)

    def response(self, panel: Panel, size: float = 0.01, periods: int = 24, seed: int = 0) -> Array:
        """Return the share of a permanent rise in the desired price that has reached prices.

        It is the mean over a million surprises. They fall at all dates of long histories, which
        join the paths of the panel's items end to end.

        Parameters
        ----------
        panel : Panel
            The design.
        size, periods, seed
            As for `sslib.cost_response`.

        Returns
        -------
        numpy.ndarray
        """
        check_surprise(size, periods)
        (growth, rise, fall, sigma), _ = self._path(panel, 0)
        offsets = np.linspace(0, len(growth), _FIRMS, endpoint=False).astype(np.int64)
        rows = (offsets[:, None] + np.arange(5 * _BURN_IN + _DATES + periods)).ravel() % len(growth)
        draws = self._draw(growth[rows], rise[rows], fall[rows], sigma[rows], seed)
        by_firm = (each.reshape(_FIRMS, -1) for each in draws)
        return 1 - shortfall(*by_firm, self._inertia, 5 * _BURN_IN, size, periods) / size

    @property
    def _inertia(self) -> Inertia:
        (up, down), (distance, there) = self.inertia, self.negligible
        return float(up), float(down), float(distance), float(there)

    def _path(self, panel: Panel, burn_in: int) -> tuple[list[Array], Integers]:
        """Return each period's growth, two thresholds and sigma, and the period of each quote."""
        check_pairs(panel)
        first = starts_of(panel.item)
        steps = periods_of_quotes(first, panel.period, burn_in)
        names = "desired", "rise", "fall", "sigma"
        desired, rise, fall, sigma = (_by_quote(self, name, panel) for name in names)
        growth = np.ediff1d(desired, to_begin=0)
        growth /= np.maximum(steps, 1)
        growth[first] = np.median(growth[~first], overwrite_input=True)
        growth += self.drift
        by_period = [  # one number stays one, which spares a large panel much time and memory
            x.repeat(steps) if x.strides[0] else np.broadcast_to(x[0], steps.sum())
            for x in (growth, rise, fall, sigma)
        ]
        return by_period, np.cumsum(steps) - 1

    def _draw(
        self, growth: Array, rise: Array, fall: Array, sigma: Array, seed: int
    ) -> tuple[Array, ...]:
        """Return each period's change in the desired price, and its two thresholds."""
        check_count("seed", seed, least=0)
        rng, count = np.random.default_rng(seed), len(growth)
        news = (
            rng.logistic(0, 3**0.5 / np.pi, count) if self.logistic else rng.standard_normal(count)
        )
        draws = np.empty(count)  # these arrays are long, so they are reused
        if self.tails[0]:
            news[np.flatnonzero(rng.random(out=draws) < self.tails[0])] *= self.tails[1]
        if self.persistence < 1:
            news = signal.lfilter([1, -1], [1, -self.persistence], news)
        push = np.add(growth, np.multiply(sigma, news, out=news), out=news)
        rise, fall = rise.copy(), fall.copy()
        if self.sigma_c:  # only one threshold matters in a period, so they can share a draw
            log_tail = -rng.standard_exponential(count)
            rise, fall = (_truncated(mean, self.sigma_c, log_tail) for mean in (rise, fall))
        if self.smooth:  # that hazard is the distribution function of a random threshold
            draws = rng.standard_exponential(out=draws)
            draws **= 1 / self.power
            rise *= draws
            fall *= draws
        if np.any(self.free):
            draws, (up, down) = rng.random(out=draws), np.broadcast_to(self.free, 2)
            rise[np.flatnonzero(draws < up)] = fall[np.flatnonzero(draws < down)] = 0.0
        return push, rise, fall


def check_surprise(size: float, periods: int) -> None:
    """Check the arguments of a response."""
    check_count("periods", periods)
    check_number("periods", periods, 1, 10_000)
    if not 0 < abs(size) < np.inf:
        raise SpecificationError(f"size must be a finite number other than 0; got {size}.")


def periods_of_quotes(first: NDArray[np.bool_], period: Integers, burn_in: int) -> Integers:
    """Return the periods to simulate for each quote: those since the last, or the burn-in."""
    steps = np.where(first, burn_in, np.ediff1d(period, to_begin=0))
    if steps.sum() > 2 * 10**8:
        raise DataError("The items span over 200 million periods; is a date mistyped?")
    return steps


def _by_quote(rule: Rule, name: str, panel: Panel) -> Array:
    values = by_row(panel, getattr(rule, name))
    if values.shape not in [(), (len(panel),)] or values.dtype.kind not in "biuf":
        raise SpecificationError(f"Give {name} one number, or one for each of the quotes.")
    values = values.astype(float, copy=False)
    if name in ("desired", "sigma") and np.isinf(values).any():
        raise SpecificationError(f"{name} must be finite.")
    if name == "sigma" and (values < 0).any():
        raise SpecificationError("sigma cannot be negative.")
    if values.ndim and np.isnan(values).any():
        filled = pd.Series(values).groupby(panel.item).ffill()
        values = filled.groupby(panel.item).bfill().to_numpy()
    if np.isnan(values).any():
        raise SpecificationError(f"{name} has no value for some item.")
    return np.broadcast_to(values, len(panel))


def _truncated(location: Array, scale: float, log_tail: Array) -> NDArray:
    """Return quantiles of normals that are cut off at zero."""
    codes, distinct = pd.factorize(location)
    return location - scale * special.ndtri_exp(
        log_tail + special.log_ndtr(distinct / scale)[codes]
    )
