"""What models use of `sslib.panel`, beyond its public functions. See book/extending.md."""

from sslib.panel._frequency import period_labels
from sslib.panel._panel import (
    by_row,
    check_pairs,
    check_panel,
    last_changes,
    no_rows,
    plain,
    starts_of,
)
from sslib.panel._read import synthetic_panel
from sslib.panel._sample import (
    Weights,
    exclusions,
    item_clusters,
    item_groups,
    numeric_column,
    row_weights,
    rows_left_out,
    simulated,
    with_simulated_prices,
)
from sslib.panel._terms import (
    Terms,
    altered_columns,
    build_terms,
    dependent_columns,
    dependent_in_products,
    read_formulas,
)
