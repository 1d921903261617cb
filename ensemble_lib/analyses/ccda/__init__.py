"""Cross-conditional decision analysis of a dataset."""

from ensemble_lib.analyses.ccda.evidence import Evidence, supplied
from ensemble_lib.analyses.ccda.own_models import (
    REPLAYED,
    assessment_evidence,
    replayed_evidence,
)
from ensemble_lib.analyses.ccda.own_models import replay as replay
from ensemble_lib.analyses.ccda.phrases import amount, level_text, span, with_units
from ensemble_lib.analyses.ccda.production import production_evidence
from ensemble_lib.analyses.ccda.report import analyse, carried_weights
from ensemble_lib.analyses.results import Analysis, Context, Results
from ensemble_lib.datasets.dataset import Dataset
from ensemble_lib.errors import InputError
from ensemble_lib.wording import counted, listing


def _sources(dataset: Dataset) -> list[str]:
    own = dataset.assessment is not None or dataset.has(REPLAYED["ccda_base"])
    tables = [name for name in ("production_data", "cross_fits") if dataset.has(name)]
    return [*tables, "assessment"] if own else tables


def _evidence(context: Context) -> Evidence:
    dataset, centre = context.dataset, context.dataset.settings.ccda.bootstrap_centre
    with dataset.blame("settings"):
        if len(sources := _sources(dataset)) > 1:
            raise InputError(
                f"a CCDA takes its fits from one source, and there are {listing(sources)}",
                remedy="Keep one, and put the others in datasets of their own",
            )
        if dataset.has("production_data"):
            return production_evidence(dataset, context.options, centre)
        if centre != "fitted":
            raise InputError(
                "only the built-in production model has a choice of bootstrap centre",
                place="settings.ccda.bootstrap_centre",
                remedy="Remove that setting",
            )
    if dataset.assessment is not None:
        carried_weights(dataset, list(dataset.assessment.models))  # refused before hours of fits
        return assessment_evidence(dataset, dataset.assessment, context.options)
    return supplied(dataset) if dataset.has("cross_fits") else replayed_evidence(dataset)


def _summary(dataset: Dataset, results: Results) -> str:
    values, settings = results.values, dataset.settings.ccda
    models = counted(values["ccda_n_models"], "model")
    quantity = with_units(settings.quantity, dataset.label(settings.quantity))
    numbers = values.get("ccda_advice") or values.get("ccda_shortcut")
    if numbers is None:
        base = results.tables["ccda_base"]["estimate"]
        return f"The base fits of {models} put the {quantity} {span(base.min(), base.max())}."
    optima = values.get("ccda_optimum", numbers)
    levels = listing(
        f"{amount(number)}{' (capped at the median)' if number < optimum else ''} for a risk "
        f"aversion of {level_text(level)}"
        for number, optimum, level in zip(numbers, optima, settings.risk_aversion, strict=True)
    )
    if "ccda_advice" not in values:
        return (
            f"With the last assessment’s weights, the base fits of {models} put the {quantity} at "
            f"{levels}."
        )
    carried = ", with the last assessment’s weights," if values["ccda_weights_carried"] else ""
    driven = listing(map(level_text, results.working["driven_by_extremes"]))
    doubt = driven and f" A few extreme fits drive the answer at a risk aversion of {driven}."
    return (
        f"A cross-conditional decision analysis of {models}{carried} puts the {quantity} at "
        f"{levels}.{doubt}"
    )


ANALYSIS = Analysis(
    name="ccda",
    title="Cross-conditional decision analysis",
    needs="production_data, cross_fits, or models of your own under assessment",
    applies=lambda dataset: bool(_sources(dataset)),
    run=lambda context: analyse(context.dataset, _evidence(context)),
    methods=("ccda",),
    summary=_summary,
)
