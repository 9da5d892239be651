"""Reading, checking and describing price quotes."""

from sslib.panel._facts import price_facts
from sslib.panel._panel import Panel
from sslib.panel._read import read_prices

__all__ = ["Panel", "price_facts", "read_prices"]
