"""What a caption must say wherever it shows AIC weights."""

from collections.abc import Mapping

from ensemble_lib.analyses.results import Results


def aic_note(results: Mapping[str, Results]) -> str:
    """The limit of their validity, or nothing if the dataset has none."""
    ensemble = results["ensemble"]
    if "aic" not in ensemble.weights:
        return ""
    doubt = ", which is in doubt here" if ensemble.values["aic_caution"] else ""
    return (
        "AIC weights are valid only among models fitted to the same data with the same data "
        f"weights{doubt}."
    )
