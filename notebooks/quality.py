# %% [markdown]
# # Fit to the data, and combined weights
#
# Nearness rewards a model for being different, whether or not it is right. This section brings in
# how well each model fits the data, and merges the two.

# %% tags=["parameters"]
dataset = "hake-simulated"

# %%
from ensemble_lib.analyses.nearness import heaviest
from ensemble_lib.analyses.validity import aic_note
from ensemble_lib.figures import configuration, grids
from ensemble_lib.figures import quality as figures
from ensemble_lib.figures.style import MOST_NAMED
from ensemble_lib.figures.weights import compare_weights
from ensemble_lib.notebook import open_chapter
from ensemble_lib.wording import WEIGHTING_NAMES, counted, listing

chapter = open_chapter(dataset, "quality")
working, values, tables = chapter.results.working, chapter.values, chapter.tables
weights = chapter.weights
decimals = ".3f" if len(weights) <= 100 else ".4f"
validity = aic_note(chapter.all_results)


def extremes(table, column):
    """All the rows of a short table; the top and bottom ten of a long one."""
    if len(table) <= 70:
        return table
    return table.sort_values(column, ascending=False, kind="stable").iloc[
        [*range(10), *range(-10, 0)]
    ]


def which(table, weighting):
    if len(table) <= 70:
        return "each model"
    return f"the ten models with the highest and the ten with the lowest {weighting} weights"


chapter.cautions()

# %%
if "quality" in weights:
    chapter.heading("The fits to the indices")
    fits = working["fits"]
    series = list(fits["series"].unique())
    pages = grids.pages(series, figures.SERIES_PER_FIGURE)
    chapter.say(
        """
        The models are compared on {points} of {series} ({figures}). The root mean square of the
        log residuals (RMSE, Equation {eq:eq-index-rmse} of {method:quality}) {span} ({tab:fit}).
        """,
        span=chapter.phrase(
            "is {quality_best_rmse:.3f} for every model that has fits"
            if values["quality_best_model"] == values["quality_worst_model"]
            else "runs from {quality_best_rmse:.3f} for {quality_best_model} to "
            "{quality_worst_rmse:.3f} for {quality_worst_model}"
        ),
        points=counted(values["quality_n_points"], "observation"),
        series=counted(len(series), "series", "series"),
        figures=[chapter.phrase(f"{{fig:fits-{n}}}") for n in range(1, len(pages) + 1)],
    )
    few = len(working["rmse"]) <= MOST_NAMED
    best_and_worst = dict.fromkeys([values["quality_best_model"], values["quality_worst_model"]])
    for number, page in enumerate(pages, start=1):
        chapter.figure(
            f"fits-{number}",
            figures.index_fits(
                fits[fits["series"].isin(page)],
                list(working["rmse"].index if few else best_and_worst),
                chapter.dataset.models,
            ),
            "The observed indices (dots) and each model's fit to them (lines), in the units of "
            "each series{part}. {naming}",
            alt="Observed index values against year, with a fitted line for each model.",
            part=f", part {number} of {len(pages)}" if len(pages) > 1 else "",
            naming="" if few else "The best and the worst fit are named.",
        )

# %%
if "quality" in weights:
    chapter.heading("Quality weights")
    embedding = working["space"].embedding
    if embedding is None:
        chapter.say(
            """
            The observations join the models as one more point. The distances to it are taken in
            full, without multidimensional scaling, on a scale where a typical pair is 1 apart.
            """
        )
    elif values["quality_largest_distortion"] < 0.0005:
        chapter.say(
            """
            The observations join the models as point 0 of a common space ({fig:fit-views}), on a
            scale where a typical pair is 1 apart. It keeps the distances to the observations
            exactly, to three decimals.
            """
        )
    else:
        chapter.say(
            """
            The observations join the models as point 0 of a common space ({fig:fit-views}), whose
            stress in {dimensions} is {quality_stress:.4f}. The distances to the observations there
            are within {quality_largest_distortion:.3f} of the full ones{correlation}
            ({fig:distortion}), on a scale where a typical pair is 1 apart.
            """,
            dimensions=counted(embedding.coordinates.shape[1], "dimension"),
            correlation=chapter.phrase(", and correlate {quality_correlation:.2f} with them")
            if "quality_correlation" in values
            else "",
        )
    chapter.say(
        """
        With a radius of {quality_radius}, Equation {eq:eq-quality} gives quality weights from {low}
        to {high}, against {equal} for equal weighting. They leave an effective
        {quality_effective_models:.1f} of the {count} models.
        """,
        low=format(weights["quality"].min(), decimals),
        high=format(weights["quality"].max(), decimals),
        equal=format(1 / len(weights), decimals),
        count=len(weights),
    )
    distances = tables["quality_distances"].join(weights["quality"], on="model")
    heads = {"model": "Model", "rmse": "RMSE", "full_distance": "Full distance"}
    heads |= {} if embedding is None else {"distance": "Distance after MDS"}
    heads |= {"quality": "Quality weight"}
    chapter.table(
        "fit",
        extremes(distances, "quality")[list(heads)].rename(columns=heads),
        "The fit to the indices, and the distance to the observations, of {which}.",
        formats=decimals,
        file="quality_distances",
        which=which(distances, "quality"),
    )

# %%
if "quality" in weights and embedding is not None:
    origin = embedding.coordinates.index[0]
    factors = configuration.colouring_factors(chapter.dataset.factors)
    chapter.figure(
        "fit-views",
        configuration.views(
            embedding.coordinates,
            factors.iloc[:, 0] if factors.shape[1] else None,
            origin,
            chapter.dataset.models,
        ),
        """
        The models' fits and the observations (star) in {which} common space of the log indices,
        from four angles. The nearer a model is to the star, the better it fits.
        """,
        alt="Four views of a three-dimensional scatter of the models and the observations.",
        which="the first three dimensions of the" if embedding.coordinates.shape[1] > 3 else "the",
    )
    chapter.interactive(
        "fit-space",
        configuration.rotatable(embedding.coordinates, chapter.dataset.factors, origin),
        "Drag to turn the space of the fits. The black diamond is the observations.",
    )
if values.get("quality_largest_distortion", 0) >= 0.0005:
    chapter.figure(
        "distortion",
        figures.distortion(tables["quality_distances"], chapter.dataset.models),
        """
        Each model's distance to the observations after multidimensional scaling, against its full
        distance. Points off the dashed line are distorted by the scaling.
        """,
        alt="Points for the models, scattered about a line of no distortion.",
    )

# %% [markdown]
# ## Combined weights

# %%
if "combined" not in weights:
    chapter.say(
        "There are no combined weights, because they need {missing}.",
        missing="a weighting from fit"
        if "uniqueness" in weights
        else "uniqueness weights, and so the trajectories of every model or their proximities",
    )
else:
    by_aic = values["combined_with"] == "aic"
    fit_label = "AIC weight" if by_aic else "Quality weight"
    chapter.say(
        """
        The combined weight of a model is its uniqueness weight times its {fit}, normalised
        (Equation {eq:eq-combined} of {method:quality}; {fig:combination}). {why} The highest,
        {combined_largest_weight:.3f}, goes to {heaviest}, and the {count} models
        count as {combined_effective_models:.1f} equally weighted ones.
        """,
        heaviest=heaviest(weights["combined"]),
        fit="AIC weight" if by_aic else "quality weight",
        why=f"AIC weights stand in for quality weights, for want of index fits. {validity}"
        if by_aic
        else "",
        count=len(weights),
    )
    limits = values["fit_threshold_limits"]
    chapter.say(
        "{rule} {outcome}",
        rule=f"The threshold on badness of fit excludes any model with {' or '.join(limits)}."
        if limits
        else "No threshold on badness of fit is in force.",
        outcome=chapter.phrase(
            """
            {tab:excluded} lists the {count} excluded, with the reason. Both factors are worked out
            afresh for the rest, as if the ensemble had never held more ({tab:parts}). The other
            weightings are not affected.
            """,
            count=counted(values["n_excluded"], "model that is", "models that are"),
        )
        if values["n_excluded"]
        else "Every model passes."
        if limits
        else "",
    )
    chapter.figure(
        "combination",
        figures.combination(tables["combined_parts"], fit_label, chapter.dataset.models),
        """
        The two factors of each model's combined weight. Models above the dashed curve get more than
        an equal share, and those below it less. {validity}
        """,
        alt=f"{fit_label} against uniqueness weight, with a point for each model.",
        validity=validity if by_aic else "",
    )
    if values["n_excluded"]:
        excluded, parts = tables["excluded_models"], tables["combined_parts"]
        chapter.table(
            "excluded",
            excluded[["model", "reason"]].head(70).set_axis(["Model", "Reason"], axis=1),
            "{which} models that have no combined weight, and why.",
            file="excluded_models",
            which="The" if len(excluded) <= 70 else "The first of the",
        )
        chapter.table(
            "parts",
            extremes(parts, "combined").set_axis(
                ["Model", "Uniqueness weight", fit_label, "Combined weight"], axis=1
            ),
            "Among the models that are not excluded, the factors of the weight of {which}.",
            formats=decimals,
            file="combined_parts",
            which=which(parts, "combined"),
        )

# %% [markdown]
# ## All the weightings

# %%
compared = tables["weightings_compared"].set_index("weighting")
from_equal = compared["equal"].drop("equal")
last = next((name for name in ("combined", "quality") if name in weights), weights.columns[-1])
chapter.say(
    """
    {tab:all-weights} and {fig:all-weights} set the weightings side by side. {tab:moved} gives the
    share of the weight that must move between models to turn one into another (Equation
    {eq:eq-weight-moved}). {farthest}
    """,
    farthest=f"{WEIGHTING_NAMES[from_equal.idxmax()]} weights are the farthest from equal, at "
    f"{from_equal.max():.0%}."
    if from_equal.any()
    else "",
)
chapter.table(
    "all-weights",
    extremes(weights, last).rename(columns=WEIGHTING_NAMES).rename_axis("Model").reset_index(),
    "The weights of {which}, under every weighting. {validity}",
    formats=decimals,
    file="weights",
    which=which(weights, last),
    validity=validity,
)
chapter.table(
    "moved",
    compared.rename(index=WEIGHTING_NAMES)
    .rename(columns={"effective_models": "Effective models", **WEIGHTING_NAMES})
    .rename_axis("Weighting")
    .reset_index(),
    """
    The effective number of models (Equation {eq:eq-effective}) under each weighting, and the share
    of the weight that separates each pair of weightings.
    """,
    formats={"Effective models": ".1f", **dict.fromkeys(WEIGHTING_NAMES.values(), ".0%")},
    file="weightings_compared",
)
chapter.figure(
    "all-weights",
    compare_weights(weights),
    "The weight of each model under every weighting: {names}. {validity}",
    alt="Markers for each model's weights, with equal weight as a dotted line.",
    names=listing(name.upper() if name == "aic" else name for name in weights),
    validity=validity,
)
