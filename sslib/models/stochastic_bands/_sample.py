"""The quotes that enter the likelihood, their covariates, and the parameters' layout."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd
from scipy import linalg

from sslib._utils.checks import Array, Integers, check_number, listing
from sslib.errors import DataError, SpecificationError
from sslib.inference import Result
from sslib.inference.toolkit import Params, check_meaning, read_params, read_some
from sslib.models.stochastic_bands._likelihood import Quotes
from sslib.panel import Panel
from sslib.panel.toolkit import (
    build_terms,
    check_pairs,
    dependent_columns,
    exclusions,
    read_formulas,
    rows_left_out,
)


class Sample:
    """One mask and two design matrices.

    A *point* is the vector that the optimiser sees: the desired price's coefficients, one or two
    sets of band coefficients, and the logs of the standard deviations. The coefficients are those
    of the matrices here, whose columns are centred if they lie far from zero.
    """

    def __init__(
        self, panel: Panel, desired: str, bands: str, asymmetric: bool, random_effect: bool,
        exponential: bool = False,
    ) -> None:  # fmt: skip
        check_pairs(panel)
        panel, wanted = read_formulas(panel, desired=desired, bands=bands)
        self.panel, self.asymmetric, self.random_effect = panel, asymmetric, random_effect
        self.columns = list(dict.fromkeys(wanted["desired"] + wanted["bands"]))
        reasons = exclusions(panel, self.columns)
        self.used, self.left_out = reasons == "", rows_left_out(panel, reasons)
        if not self.used.any():
            raise DataError(f"No usable quote has values for all of {listing(self.columns)}.")

        self.data = panel.data[self.used]
        self.change = panel.change[self.used]
        self.lagged = panel.log_price[np.flatnonzero(self.used) - 1]
        self.item = panel.item[self.used]
        self.starts = np.flatnonzero(np.r_[True, np.diff(self.item) != 0, True])
        self.x, x_back = build_terms(desired, self.data, "desired").centred()
        self.z, z_back = build_terms(bands, self.data, "bands").centred()
        self.learned = pd.concat([self.x.learned("desired"), self.z.learned("rise", "fall")])
        self.kinds = _shared_bands(self.z.matrix, least=40 if random_effect else 1000)

        self.exponential = exponential
        self._scales = np.array([not exponential, True, random_effect])
        sigmas = np.array(["sigma_c", "sigma_e", "sigma_u"])[self._scales].tolist()
        desired_names = [f"desired.{term}" for term in self.x.names]
        rise, fall = ([f"{side}.{term}" for term in self.z.names] for side in ("rise", "fall"))
        self.names = [*desired_names, *rise, *fall, *sigmas]
        self.ties = {} if asymmetric else dict(zip(fall, rise, strict=True))
        self.free = [name for name in self.names if name not in self.ties]
        self._source = [self.free.index(self.ties.get(name, name)) for name in self.names]
        self._logged = np.isin(self.free, sigmas)
        z_back = linalg.block_diag(z_back, z_back) if asymmetric else z_back
        self._back = linalg.block_diag(x_back, z_back, np.eye(len(sigmas)))
        self._forth = 2 * np.eye(len(self.free)) - self._back  # undoes the same shifts

    def check_estimable(self) -> None:
        """Refuse samples whose likelihood has no maximum, for a reason that can be named."""
        rises, falls = self.change > 0, self.change < 0
        outcomes = {"rises": rises, "falls": falls, "unchanged prices": self.change == 0}
        for word, moved in outcomes.items():
            if not moved.any():
                raise DataError(
                    f"The sample has no {word}, and the bands cannot be estimated without rises, "
                    "falls and unchanged prices. "
                    + (
                        "Apply sslib.panel.ignore_small_changes to averages or unit values."
                        if word == "unchanged prices"
                        else "For prices that move one way only, use GeneralizedHazard."
                    )
                )
        moved = rises | falls
        price, x = (self.lagged + self.change)[moved], self.x.matrix[moved]
        if np.abs(price - x @ np.linalg.lstsq(x, price)[0]).max() < 1e-6:
            raise DataError(
                "The terms of desired fit every new price exactly. Is the price itself among them, "
                "or are there more terms than price changes?"
            )
        sides = {"rise": rises, "fall": falls} if self.asymmetric else {"change": rises | falls}
        for word, moved in sides.items():
            if terms := dependent_columns(self.z.matrix[moved], self.z.names):
                raise DataError(
                    f"Among the prices that {word}, the band's terms {listing(terms)} are constant "
                    f"or collinear: for some of their values no price ever {word}s. Drop a term."
                )
        if self.random_effect and len(self.starts) - 1 in (1, len(self.change)):
            raise DataError("A random effect needs several items, and several changes per item.")

    def coefficients(self, point: Array) -> tuple[Array, Array, Array, tuple[float, float, float]]:
        """Split a point into β, the two bands' coefficients, and σc, σe and σu, or zeros."""
        sizes = [len(self.x.names), len(self.z.names), len(self.z.names)]
        beta, rise, fall, sigmas = np.split(self._unlogged(point)[self._source], np.cumsum(sizes))
        scales = np.zeros(3)
        scales[self._scales] = sigmas
        return beta, rise, fall, (scales[0], scales[1], scales[2])

    def quotes(self, point: Array) -> Quotes:
        """Evaluate the model's equations on the sample."""
        beta, rise, fall, sigmas = self.coefficients(point)
        x, z = self.x.matrix, self.z.matrix
        return Quotes(
            self.change, x @ beta - self.lagged, z @ rise, z @ fall, self.kinds, self.starts, sigmas
        )

    def is_feasible(self, quotes: Quotes) -> bool:
        """Say whether every exponential edge has a positive mean."""
        return not self.exponential or min(quotes.rise.min(), quotes.fall.min()) > 0

    def scores(self, by_quote: Array) -> Array:
        """Chain the kernel's scores to the point. Rows are items if they have an effect."""
        up, down = (self.z.matrix * by_quote[:, [k]] for k in (1, 2))
        bands = [up, down] if self.asymmetric else [up + down]
        desired, sigmas = self.x.matrix * by_quote[:, [0]], by_quote[:, 3:][:, self._scales]
        scores = np.hstack([desired, *bands, sigmas])
        return np.add.reduceat(scores, self.starts[:-1]) if self.random_effect else scores

    def values(self, point: Array) -> Array:
        """Return all the named parameters at a point."""
        return (self._back @ self._unlogged(point))[self._source]

    def _unlogged(self, point: Array) -> Array:
        return np.where(self._logged, np.exp(point.clip(-100, 100)), point)

    def covariance(self, point: Array, covariance: Array) -> pd.DataFrame:
        """Carry a point's covariance over to the named parameters."""
        jacobian = (self._back * np.where(self._logged, self._unlogged(point), 1.0))[self._source]
        return pd.DataFrame(jacobian @ covariance @ jacobian.T, self.names, self.names)

    def point(self, params: Params) -> Array:
        """Check named parameters, and undo `values`."""
        check_meaning(params, self.learned)
        params = read_params(params, self.names, optional=list(self.ties))
        for name, value in params.filter(regex="^sigma").items():
            check_number(name, value, low=1e-40)
        if unequal := [k for k, v in self.ties.items() if params.get(k, params[v]) != params[v]]:
            raise SpecificationError(
                f"{listing(unequal)} must equal the rise band's; or pass asymmetric=True."
            )
        point = self._forth @ np.array([params[name] for name in self.free], float)
        point[self._logged] = np.log(point[self._logged])
        self.check_means(point, self.z.matrix)
        return point

    def check_means(self, point: Array, z: Array) -> None:
        """Refuse exponential bands whose mean is not positive for some covariates."""
        if self.exponential and np.min(z @ np.transpose(self.coefficients(point)[1:3])) <= 0:
            raise SpecificationError(
                "An exponential band needs a positive mean, and these parameters give some quotes "
                "none."
            )

    def point_covariance(self, result: Result) -> Array:
        """Undo `covariance`."""
        derivative = np.where(self._logged, result.params[self.free], 1.0)
        named = result.covariance.loc[self.free, self.free].to_numpy()
        return self._forth @ named @ self._forth.T / np.outer(derivative, derivative)

    def restrictions(self, fixed: Collection[str]) -> Array:
        """Return the combinations of a point's coordinates that fixed parameters hold."""
        return self._back[[self.free.index(name) for name in fixed]]

    def starting_point(
        self, guess: Array, start: Params | None, fixed: Mapping[str, float]
    ) -> Array:
        """Put given values into a guess. The desired price's free terms make up for fixed ones."""
        if start is None and not fixed:
            return guess
        values, k = pd.Series(self.values(guess), self.names)[self.free], len(self.x.names)
        if (free := ~values.index[:k].isin(list(fixed))).any():
            x = self.x.matrix @ self._forth[:k, :k]
            excess = (values - pd.Series(fixed, dtype=float))[self.free[:k]].fillna(0)
            values.iloc[np.flatnonzero(free)] += np.linalg.lstsq(x[:, free], x @ excess)[0]
        given = read_some(start, self.names)
        given = {name: value for name, value in given.items() if self.ties.get(name) not in fixed}
        return self.point({**values, **given, **fixed})

    def guess(self) -> Array:
        """Start as ``xtss`` does, from a random-effects regression on the prices that changed."""
        moved = self.change != 0
        # With too few changes to tell the terms apart, stale prices are better than none.
        rows = moved | bool(dependent_columns(self.x.matrix[moved], self.x.names))
        table = np.column_stack([self.lagged + self.change, self.x.matrix])[rows]
        groups = pd.DataFrame(table).groupby(self.item[rows])
        means, counts = groups.transform("mean").to_numpy(), groups[0].transform("size").to_numpy()
        size = np.median(np.abs(self.change[moved]))
        beta = np.linalg.lstsq(table[:, 1:], table[:, 0])[0]
        sigmas = [size / 2, np.std(table @ np.r_[1, -beta])]
        if self.random_effect:
            within = (table - means) @ np.r_[1, -beta]
            noise = max(within @ within / max(len(table) - groups.ngroups, 1), size**2 / 100)
            effect = max(sigmas[1] ** 2 - noise, noise / 10)
            table = table - (1 - np.sqrt(noise / (noise + counts * effect)))[:, None] * means
            beta = np.linalg.lstsq(table[:, 1:], table[:, 0])[0]
            sigmas = [size / 2, np.sqrt(noise), np.sqrt(effect)]
        width = sigmas[1] * (1 / moved.mean() - 1) if self.exponential else 0.8 * size
        band = np.linalg.lstsq(self.z.matrix, np.full(len(moved), width))[0]
        log_sigmas = np.log(np.maximum(sigmas[self.exponential :], size / 10))
        return np.r_[beta, np.tile(band, 1 + self.asymmetric), log_sigmas]


def _shared_bands(z: Array, least: int, most: int = 200) -> Integers:
    """Label the commonest rows of z, whose bands repay a table, from zero, and the rest −1."""
    codes = pd.DataFrame(z).groupby(list(range(z.shape[1]))).ngroup().to_numpy()
    counts = np.bincount(codes)
    common = np.argsort(-counts, kind="stable")[: min(most, np.sum(counts >= least))]
    kinds = np.full(len(counts), -1)
    kinds[common] = np.arange(len(common))
    return kinds[codes]
