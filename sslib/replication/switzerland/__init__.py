"""The tables of Honoré, Kaufmann and Lein (2012)."""

from sslib.replication.switzerland.tables import table_1, table_2, table_3, table_4, table_5, text
from sslib.replication.switzerland.work import Work as Work

TABLES = {"1": table_1, "2": table_2, "3": table_3, "4": table_4, "5": table_5, "text": text}
