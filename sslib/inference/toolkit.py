"""What models use of `sslib.inference`, beyond its public functions. See book/extending.md."""

from sslib.inference._attempts import FELL_BACK, attempt, fallback_note, sort_out
from sslib.inference._climb import Height, Likelihood, climb, climb_within, measure
from sslib.inference._delta import principal_steps
from sslib.inference._finish import finish, too_few
from sslib.inference._likelihood import Maximum, maximise
from sslib.inference._meaning import check_meaning, clashes, with_learned
from sslib.inference._params import Params, read_params, read_some, read_values
from sslib.inference._profile import profile_intervals
from sslib.inference._reported import Vector, read_reported
from sslib.inference._result import warn_if_failed
from sslib.inference._sandwich import clustered
from sslib.inference._space import with_bounds

__all__ = [
    "FELL_BACK",
    "Height",
    "Likelihood",
    "Maximum",
    "Params",
    "Vector",
    "attempt",
    "check_meaning",
    "clashes",
    "climb",
    "climb_within",
    "clustered",
    "fallback_note",
    "finish",
    "maximise",
    "measure",
    "principal_steps",
    "profile_intervals",
    "read_params",
    "read_reported",
    "read_some",
    "read_values",
    "sort_out",
    "too_few",
    "warn_if_failed",
    "with_bounds",
    "with_learned",
]
