"""Run the functions behind a paper's tables."""

import importlib
import os
import warnings

import pandas as pd

from sslib._utils.checks import check_choice, check_count
from sslib.errors import ConvergenceWarning
from sslib.replication._display import Comparison
from sslib.replication._ledger import Ledger

PAPERS = ("cartel", "norway", "switzerland", "brazil", "magazines")


class Replication:
    """One paper's tables. Each is computed when first asked for, and they share their fits.

    A fit that fails its checks gives no warning here. Its rows say so, and cannot match.

    Parameters
    ----------
    paper, seed, quick
        As for `sslib.replicate`.

    Attributes
    ----------
    tables : list of str
        The tables' names, in the paper's order.
    work : object
        The panels and fits behind the tables. Its attributes may change between releases.

    Examples
    --------
    >>> paper = Replication("norway")
    >>> paper.tables
    ['1', '1-errors', '2', '3', '3-errors', 'A1', 'text']
    >>> "Rank 12" in paper.show("A1").as_latex()
    True
    """

    def __init__(self, paper: str, *, seed: int = 0, quick: bool = False) -> None:
        check_choice("paper", paper, PAPERS)
        check_count("seed", seed, least=0)
        check_choice("quick", quick, [True, False])
        module = importlib.import_module(f"sslib.replication.{paper}")
        self.tables: list[str] = list(module.TABLES)
        self.work = module.CachedFits(seed, quick)
        self._pending, self._ledger = dict(module.TABLES), Ledger(paper)

    def rows(self, table: str | int | None = None) -> pd.DataFrame:
        """Return the ledger's rows for one table, or by default for all."""
        rows = self._filled(table).to_frame()
        return rows if table is None else rows[rows["table"] == str(table)].reset_index(drop=True)

    def show(self, table: str | int) -> Comparison:
        """Lay a table out whole, as `Ledger.show` does."""
        return self._filled(table).show(table)

    def counts(self) -> pd.DataFrame:
        """Count all of the paper's numbers, as `Ledger.counts` does."""
        return self._filled(None).counts()

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write all of the paper's rows as CSV."""
        self._filled(None).save(path)

    def _filled(self, table: str | int | None) -> Ledger:
        for name in self.tables if table is None else [str(table)]:
            check_choice("table", name, self.tables)
            if name in self._pending:
                with warnings.catch_warnings():
                    warnings.simplefilter("ignore", ConvergenceWarning)
                    self._pending[name](self.work, self._ledger)
                del self._pending[name]
        return self._ledger


def replicate(
    paper: str, table: str | int | None = None, *, seed: int = 0, quick: bool = False
) -> pd.DataFrame:
    """Compute a published table, and judge each of our numbers against the paper's.

    Parameters
    ----------
    paper : {"cartel", "norway", "switzerland", "brazil", "magazines"}
        The paper.
    table : str or int, optional
        The table's number or name, or "text" for figures in the prose. By default all, which takes
        up to a few minutes.
    seed : int, default 0
        Seeds every simulation. The book uses 0.
    quick : bool, default False
        Use smaller simulations and shorter searches, for a preview. Its tolerances have the stored
        noise of full-size runs, so they are too narrow.

    Returns
    -------
    pandas.DataFrame
        The ledger's rows: ``paper``, ``table``, ``row``, ``column``, ``published``,
        ``published_se``, ``ours``, ``ours_se``, ``tolerance``, ``evidence``, ``verdict``, ``note``,
        ``uncounted``, a prediction's ``low`` and ``high`` over the twin's open choices, the
        ``label`` of an economy or search, the ``noise`` in the tolerance, and ``converged``. Those
        that need an absent third-party file are ``not-run``.

    Examples
    --------
    >>> rows = replicate("brazil", table=3).set_index("row")
    >>> rows.loc["Inaction range", "verdict"]
    'matches'
    """
    return Replication(paper, seed=seed, quick=quick).rows(table)
