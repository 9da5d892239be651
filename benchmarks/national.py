"""The whole job on a synthetic national CPI of three million quotes: read, clean, fit and check."""

import multiprocessing
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import sslib
from sslib.datasets import retail
from sslib.panel import filter_temporary, ignore_small_changes

ITEMS, MONTHS = 50_000, 60


def write(path: Path) -> None:
    """Write the quotes as a CSV file."""
    panel = retail.simulate(items=ITEMS, months=MONTHS)
    prices = np.round(100 * np.exp(panel.log_price), 2)
    pd.DataFrame({"item": panel.item, "month": panel.time, "price": prices}).to_csv(
        path, index=False
    )


def job(path: Path) -> list[dict[str, Any]]:
    """Time each step, and give the process's peak memory so far, as Linux reports it."""
    import resource  # Windows has none, and the other benchmarks must run there

    rows, began = [], time.perf_counter()

    def done(step: str) -> None:
        nonlocal began
        gigabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
        rows.append({"step": step, "seconds": time.perf_counter() - began, "peak_gb": gigabytes})
        began = time.perf_counter()

    panel = sslib.read_prices(path, item="item", time="month", price="price")
    panel = ignore_small_changes(filter_temporary(panel), 0.001)
    done("read and clean")
    result = (model := sslib.GeneralizedHazard(panel, types=2)).fit()
    done("fit")
    sslib.check_fit(model, result)
    done("check_fit")
    return rows


def measure(_: str) -> list[dict[str, Any]]:
    """Run the job in a process of its own, so that making the file does not count."""
    options: dict[str, Any] = {"mp_context": multiprocessing.get_context("spawn")}
    pool = ProcessPoolExecutor(1, max_tasks_per_child=1, **options)
    with tempfile.TemporaryDirectory() as folder, pool:
        pool.submit(write, path := Path(folder) / "quotes.csv").result()
        return pool.submit(job, path).result()
