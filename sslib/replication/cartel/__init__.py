"""The tables of Vincent (2019)."""

from sslib.replication.cartel.tables import comparison, design, fit, frequency, likelihood, text
from sslib.replication.cartel.work import Work as Work

TABLES = {
    "design": design,
    "text": text,
    "frequency": frequency,
    "likelihood": likelihood,
    "fit": fit,
    "comparison": comparison,
}
