"""Every published number, computed, set beside ours and judged by fixed rules."""

from sslib.replication._display import beside
from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding
from sslib.replication._run import Replication

__all__ = ["Ledger", "Replication", "beside", "carry_rounding"]
