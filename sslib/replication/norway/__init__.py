"""The tables of Nilsen and Vange (2016)."""

from sslib.replication.norway.prose import text
from sslib.replication.norway.tables import (
    table_1,
    table_1_errors,
    table_2,
    table_3,
    table_3_errors,
    table_a1,
)
from sslib.replication.norway.work import Work as Work

TABLES = {
    "1": table_1,
    "1-errors": table_1_errors,
    "2": table_2,
    "3": table_3,
    "3-errors": table_3_errors,
    "A1": table_a1,
    "text": text,
}
