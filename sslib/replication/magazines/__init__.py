"""The tables of Willis (2000)."""

from sslib.replication.magazines.tables import (
    table_1,
    table_2,
    table_3,
    table_4,
    table_4_panel,
    table_5,
    table_6,
    table_7,
    text,
)
from sslib.replication.magazines.work import Work as Work

TABLES = {
    "1": table_1,
    "2": table_2,
    "3": table_3,
    "4": table_4,
    "4-panel": table_4_panel,
    "5": table_5,
    "6": table_6,
    "7": table_7,
    "text": text,
}
