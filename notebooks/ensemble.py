# %% [markdown]
# # The models

# %% tags=["parameters"]
dataset = "hake-reference-set"

# %%
import pandas as pd

from ensemble_lib.analyses import nearness
from ensemble_lib.analyses.validity import aic_note
from ensemble_lib.figures.nearness import trajectories
from ensemble_lib.notebook import open_chapter
from ensemble_lib.wording import WEIGHTING_NAMES, counted, listing

chapter = open_chapter(dataset, "ensemble")
models = chapter.tables["models"].set_index("model")
factors = chapter.dataset.factors
varying = factors.loc[:, factors.nunique(dropna=False) > 1]
listed = len(models) <= 70
heads = {
    "neg_log_lik": "−lnL",
    "n_parameters": "Parameters",
    "max_gradient": "Largest gradient",
    "prior_weight": "Prior weight",
}
fit = models[[name for name in heads if name in models and models[name].notna().any()]]
tabled = listed and (varying.shape[1] or fit.shape[1] or len(models) > 9)

# %%
chapter.say(
    "The ensemble has {size} ({tab:models}). {design}"
    if tabled
    else "The ensemble has {size}: {names}."
    if listed
    else "The ensemble has {size}. {design}",
    names=list(models.index),
    size=counted(len(models), "model"),
    design=chapter.phrase(
        "They differ in {count}: {names} ({tab:factors}).",
        count=counted(varying.shape[1], "factor"),
        names=list(varying.columns),
    )
    if varying.shape[1]
    else "",
)
if "left_out" in chapter.tables:
    chapter.say(
        "{tab:left-out} lists the {count} that had to be left out.",
        count=counted(len(chapter.tables["left_out"]), "run"),
    )
chapter.cautions()

# %%
if tabled:
    shown = varying.iloc[:, :6]
    chapter.table(
        "models",
        pd.concat([shown, fit.rename(columns=heads)], axis=1)
        .rename_axis("Model")
        .reset_index(allow_duplicates=True),
        "The models of the ensemble{more}. {likelihood}",
        formats={"−lnL": ",.2f", "Parameters": "d", "Largest gradient": ".2g"},
        file="models",
        more=", with their first six factors" if varying.shape[1] > 6 else "",
        likelihood="−lnL is the negative log-likelihood." if "neg_log_lik" in fit else "",
    )
if varying.shape[1]:
    levels = {name: varying[name].fillna("not given").value_counts(sort=False) for name in varying}
    chapter.table(
        "factors",
        pd.DataFrame(
            {
                "Factor": list(levels),
                "Levels (models at each)": [
                    listing(f"{level} ({count})" for level, count in counts.items())
                    if len(counts) <= 9
                    else f"{len(counts):,} different values"
                    for counts in levels.values()
                ],
            }
        ),
        "The factors in which the {n_models} models differ.",
        file="models",
    )
if "left_out" in chapter.tables:
    chapter.table(
        "left-out",
        chapter.tables["left_out"].head(60).rename(columns={"model": "Run", "reason": "Reason"}),
        "Runs that were found but left out of the ensemble{cut}.",
        file="left_out",
        cut=" (the first 60)" if len(chapter.tables["left_out"]) > 60 else "",
    )

# %%
# Where there is a chapter on nearness, it shows the trajectories and the weights.
if not nearness.ANALYSIS.applies(chapter.dataset):
    if chapter.dataset.has("trajectories"):
        chapter.say("{fig:trajectories} shows the estimated history of the stock.")
        chapter.figure(
            "trajectories",
            trajectories(
                nearness.wide_trajectories(chapter.dataset),
                chapter.dataset.label("trajectories", "Value"),
            ),
            "The trajectory of each model.",
            alt="Lines of each model's trajectory against year.",
        )
    if chapter.weights.shape[1] > 1:
        weights = chapter.weights
        chapter.say(
            "{tab:weights} gives the weights that follow from the table of models. {validity}",
            validity=chapter.phrase(
                "Those from AIC follow Equation {eq:eq-aic}. {note}",
                note=aic_note(chapter.all_results),
            )
            if "aic" in weights
            else "",
        )
        if not listed:
            weights = weights.nlargest(20, weights.columns[1])
        chapter.table(
            "weights",
            weights.rename(columns=WEIGHTING_NAMES).rename_axis("Model").reset_index(),
            "The weights of {which}.",
            formats=".3f",
            file="weights",
            which="the models" if listed else "the 20 heaviest models",
        )
