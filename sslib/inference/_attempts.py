"""Many fits, of which some may fail without stopping the rest."""

import warnings
from collections.abc import Callable, Mapping
from typing import TypeVar

import numpy as np

from sslib.errors import ConvergenceWarning, SpecificationError, SslibError
from sslib.inference._result import Result

Key = TypeVar("Key")
#: Ends the note of a fit that fell back to fewer types than were asked for. Saved fits have it too.
FELL_BACK = "This fit has fewer."


def attempt(function: Callable[[Key], Result], argument: Key, name: str) -> Result | str:
    """Return a fit, or why its data were refused. Any other exception is a bug."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ConvergenceWarning)
        try:
            fit = function(argument)
        except (SslibError, np.linalg.LinAlgError) as error:
            return f"{type(error).__name__}: {error}"
    if not isinstance(fit, Result):
        raise SpecificationError(f"{name} must return a Result, not a {type(fit).__name__}.")
    return fit


def fallback_note(fit: Result) -> str:
    """Return why a fit is of a smaller model than was asked for, or nothing."""
    return next((note for note in fit.notes if note.endswith(FELL_BACK)), "")


def sort_out(
    outcomes: Mapping[Key, Result | str], unit: str, holder: str
) -> tuple[dict[Key, Result], dict[Key, str]]:
    """Return the fits that finished and the reasons for failures, and warn once about those."""
    results = {key: fit for key, fit in outcomes.items() if isinstance(fit, Result)}
    failures = {
        key: fit if isinstance(fit, str) else " ".join(fit.problems)
        for key, fit in outcomes.items()
        if isinstance(fit, str) or not fit.converged
    }
    first = next(iter(failures.values()), "")
    if not results:
        raise SslibError(f"Every {unit} failed. The first said: {first}")
    if failures:
        warnings.warn(
            f"{len(failures)} of {len(outcomes)} {unit}s failed; see {holder}.failures. "
            f"The first said: {first}",
            ConvergenceWarning,
            stacklevel=3,
        )
    return results, failures
