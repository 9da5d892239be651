"""The tables of Bonomo, Correa and Medeiros (2013)."""

from sslib.replication.brazil.tables import (
    table_1,
    table_2,
    table_3,
    table_4,
    table_5,
    table_6,
    table_7,
    table_8,
    text,
)
from sslib.replication.brazil.work import Work as Work

TABLES = {
    "1": table_1,
    "2": table_2,
    "3": table_3,
    "4": table_4,
    "5": table_5,
    "6": table_6,
    "7": table_7,
    "8": table_8,
    "text": text,
}
