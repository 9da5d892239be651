"""The models, and which of their arguments the command offers."""

import argparse
from collections.abc import Callable
from typing import Any, NamedTuple

import sslib

Options = dict[str, dict[str, Any]]


class Model(NamedTuple):
    """A model's class, its flags by where they go, and an example of their use."""

    build: Callable[..., Any]
    help: str
    example: str
    setup: Options
    fit: Options


def _switch(text: str) -> dict[str, Any]:
    return {"action": "store_true", "help": text}


def _column(text: str, **more: Any) -> dict[str, Any]:
    return {"metavar": "COLUMN", "help": text, **more}


def _count(text: str) -> dict[str, Any]:
    return {"type": int, "metavar": "N", "help": text}


def _window(text: str) -> int | None:
    return None if text == "none" else int(text)


_window.__name__ = "window"  # argparse prints it in errors


class _Pairs(argparse.Action):
    """Gathers NAME=VALUE arguments into a dict, converting the values with `const`."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        space: argparse.Namespace,
        text: Any,
        flag: str | None = None,
    ) -> None:
        try:
            name, value = text.rsplit("=", 1)
            setattr(space, self.dest, getattr(space, self.dest, {}) | {name: self.const(value)})
        except ValueError:
            parser.error(f"{flag} takes {self.metavar}; got {text!r}")


_FORMULAS: Options = {
    "desired": {"metavar": "FORMULA", "help": "terms of the desired price, as in 'cost + C(firm)'"},
    "bands": {"metavar": "FORMULA", "help": "terms of the bands"},
}
_VALUES = {"action": _Pairs, "const": float, "metavar": "NAME=NUMBER"}
EVERY_FIT: Options = {
    "cluster": _column("groups of items to cluster by"),
    "fixed": {**_VALUES, "help": "hold a parameter; may be repeated"},
    "start": {**_VALUES, "help": "start a parameter there; may be repeated"},
    "seed": _count("seeds all simulations (default 0)"),
}
_SEARCH: Options = {
    "panels": _count("simulated panels (default 10)"),
    "starts": _count("starts of the search (default 4)"),
    "jumps": _count("jumps from each start"),
    "jobs": _count("cores to use (default all)"),
}
_YEARS = {"type": int, "nargs": 2, "metavar": "YEAR"}
MODELS = {
    "generalized-hazard": Model(
        sslib.GeneralizedHazard,
        "a chance of a change that rises with the gap, for any prices; start here",
        "--clean filter-temporary --tolerance 0.01 --test-calvo --check --response",
        {
            "types": _count("unseen types of item (default 3)"),
            "calvo": _switch("a chance that does not depend on the gap"),
            "power": {"type": float, "help": "how abruptly it rises, from 2 (the default) to 8"},
        },
        {
            "starts": _SEARCH["starts"],
            "test_calvo": _switch("add the test of a flat hazard to the summary"),
        },
    ),
    "stochastic-bands": Model(
        sslib.StochasticBands,
        "random bands around a desired price that covariates explain",
        "--desired 'cost + C(firm)' --asymmetric --random-effect",
        {
            **_FORMULAS,
            "asymmetric": _switch("separate bands for rises and falls"),
            "random_effect": _switch("a normal effect for each item"),
            "distribution": {"choices": ["normal", "exponential"], "help": "of the bands"},
        },
        {
            "integration": {"choices": ["adaptive", "halton", "hermite"]},
            "cov_type": {"choices": ["observed", "cluster"]},
        },
    ),
    "partial-adjustment": Model(
        sslib.PartialAdjustment,
        "thresholds and gradual changes, for monthly prices without covariates",
        "--drift 0.0025 --fixed january=1",
        {
            "drift": {"type": float, "help": "monthly growth of the desired log price"},
            "ranks": {"choices": ["complete", "short"], "help": "which years the ranks use"},
            "first_january": _count("if months are plain numbers, that of any January"),
        },
        {
            "tied": {
                "action": _Pairs,
                "const": str,
                "metavar": "NAME=NAME",
                "help": "hold two parameters equal",
            },
            "moments": {"nargs": "+", "metavar": "NAME", "help": "match only these"},
            "weighting": {"choices": ["optimal", "diagonal"], "help": "of the moments"},
            "weights": {"choices": ["optimal", "diagonal"], "help": "the same"},
            **_SEARCH,
        },
    ),
    "pairwise-logit": Model(
        sslib.PairwiseLogit,
        "bands with fixed effects, for many short series",
        "--desired cost --bands inflation --correct-bias",
        {**_FORMULAS, "window": {"type": _window, "help": "periods, or 'none' (default 12)"}},
        {"correct_bias": _switch("subtract the bias that simulation finds")},
    ),
    "spell-probit": Model(
        sslib.SpellProbit,
        "strategic complementarity, from aggregate series in logs",
        "--demand gdp --price-level cpi --likelihood exact",
        {
            "demand": _column("log nominal demand", required=True),
            "price_level": _column("log price index", required=True),
            "controls": _column("further aggregate series", nargs="+"),
            "white_noise": _switch("items' own shocks last one period"),
        },
        {
            "likelihood": {"choices": ["quasi", "exact"]},
            "shocks": {"choices": ["projected", "instrumented", "none"]},
            "cov_type": {"choices": ["aggregate", "cluster"]},
        },
    ),
    "menu-cost": Model(
        sslib.MenuCost,
        "forward-looking firms with random menu costs, for yearly prices",
        "--sales sales --fixed elasticity=2.33 --fixed curvature=1.03",
        {
            "sales": _column("industry sales, one value a year", required=True),
            "inflation": _column("yearly log change of an outside index"),
            "age": _column("years since the last change"),
            "years": {**_YEARS, "help": "the first and last year"},
            "window": {**_YEARS, "help": "the same"},
            "persistent": _switch("menu costs that last"),
            "leave_one_out": _switch("take each item's own change out of inflation"),
        },
        {"smooth": _switch("exact, smooth moments in place of simulated firms"), **_SEARCH},
    ),
}
