"""Why a fit to real prices fails."""

import numpy as np

from sslib.inference import Result


def misfit(result: Result) -> list[str]:
    """Explain a failed fit that is nowhere near the moments. Blame the data only on evidence."""
    j, df = result.statistics.get("j", 0), result.statistics.get("j_df", 0)
    if result.converged or not j > 10 * max(df, 3):
        return []
    objectives = result.tables["starts"]["objective"]
    if np.sum(objectives < 1.1 * objectives.min()) < 3:
        return [
            f"J is {j:,.0f} on {df} degrees of freedom, but the search may have missed the "
            "minimum. If more starts end no lower, fit similar items apart, or use "
            "GeneralizedHazard."
        ]
    return [
        f"The likely cause is that no parameters fit these prices: J is {j:,.0f} on {df} degrees "
        "of freedom, and several starts agree. Fit similar items apart, or use GeneralizedHazard."
    ]
