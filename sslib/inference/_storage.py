"""The JSON format of saved results, described in book/results.md."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from sslib.errors import FormatError

FORMAT, VERSION = "sslib.Result", 1


def encode(fields: dict[str, Any]) -> str:
    """Return a result's fields as JSON."""
    llf = fields["llf"]
    content = {
        "format": FORMAT,
        "version": VERSION,
        **fields,
        "params": {
            "index": fields["params"].index.tolist(),
            "data": [_number(value) for value in fields["params"]],
        },
        "covariance": _encode(fields["covariance"]),
        "llf": None if llf is None else _number(llf),
        "statistics": {name: _number(value) for name, value in fields["statistics"].items()},
        "tables": {name: _encode(table) for name, table in fields["tables"].items()},
    }
    return json.dumps(content, indent=1, allow_nan=False, default=np.generic.item) + "\n"


def read(path: Path) -> dict[str, Any]:
    """Return the fields of a saved result."""
    try:
        content = json.loads(path.read_bytes())
    except (ValueError, RecursionError) as error:
        raise FormatError(f"{path.name} is not valid JSON: {error}") from None
    if not isinstance(content, dict) or content.pop("format", None) != FORMAT:
        raise FormatError(f"{path.name} was not written by Result.save.")
    if (version := content.pop("version", None)) != VERSION:
        raise FormatError(
            f"{path.name} has format version {version!r}, and this sslib reads version "
            f"{VERSION}. Install the latest sslib from the book's repository; the package of that "
            "name on PyPI is unrelated."
        )
    try:
        params = pd.Series(content["params"]["data"], content["params"]["index"]).astype(float)
        return content | {
            "params": params,
            "covariance": _decode(content["covariance"]).loc[params.index, params.index],
            "llf": None if content["llf"] is None else float(content["llf"]),
            "problems": tuple(content["problems"]),
            "notes": tuple(content["notes"]),
            "statistics": {
                name: float(value) if isinstance(value, str) else value
                for name, value in content["statistics"].items()
            },
            "tables": {name: _decode(table) for name, table in content["tables"].items()},
        }
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise FormatError(f"{path.name} is a damaged result: {error!r}") from None


def _number(value: float) -> float | str:
    """JSON has no NaN or infinity, so those are spelled out."""
    return value if math.isfinite(value) else str(float(value))


def _encode(table: pd.DataFrame) -> dict[str, Any]:
    return {
        "index": table.index.tolist(),
        "columns": table.columns.tolist(),
        "data": [[_number(value) for value in row] for row in table.to_numpy(float).tolist()],
    }


def _decode(table: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame(table["data"], table["index"], table["columns"]).astype(float)
