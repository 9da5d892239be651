"""The tables of Nilsen and Vange (2016)."""

from sslib.replication.norway.prose import text
from sslib.replication.norway.tables import table_1, table_2, table_3, table_a1
from sslib.replication.norway.work import Work as Work

TABLES = {"1": table_1, "2": table_2, "3": table_3, "A1": table_a1, "text": text}
