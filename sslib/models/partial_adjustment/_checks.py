"""Why a fit to real prices fails."""

from sslib.inference import Result


def misfit(result: Result) -> list[str]:
    """Blame a failed fit on the model, if it is nowhere near the moments."""
    j, df = result.statistics.get("j", 0), result.statistics.get("j_df", 0)
    if result.converged or not j > 10 * max(df, 3):
        return []
    return [
        f"The likely cause is that no parameters fit these prices: J is {j:,.0f} on {df} degrees "
        "of freedom. Fit similar items apart, or use GeneralizedHazard."
    ]
