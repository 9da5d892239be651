"""The ledger: every published number, set beside ours and judged by fixed rules."""

from sslib.replication._ledger import Ledger
from sslib.replication._rules import carry_rounding

__all__ = ["Ledger", "carry_rounding"]
