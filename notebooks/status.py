# %% [markdown]
# # Stock status and risk
#
# The status of the stock and the risks are read from one distribution: the mixture of each model's
# own, in proportion to its weight.

# %% tags=["parameters"]
dataset = "capam-simulated"

# %%
from ensemble_lib.analyses.status import percent
from ensemble_lib.analyses.status.inputs import weighting_name
from ensemble_lib.analyses.status.layouts import Layouts
from ensemble_lib.analyses.validity import aic_note
from ensemble_lib.figures import status as figures
from ensemble_lib.figures.kobe import kobe_panels, kobe_plot
from ensemble_lib.notebook import open_chapter
from ensemble_lib.wording import counted, listing

chapter = open_chapter(dataset, "status")
values, tables, page = chapter.values, chapter.tables, Layouts(chapter.results)
ensemble = len(chapter.dataset.models) > 1
label = page.labels[values["status_quantity"]]
when = f" in {values['status_year']}" if "status_year" in values else ""
under = f" under {weighting_name(page.leading)} weights" if ensemble else ""
each = " under each weighting" if page.several else under
validity = aic_note(chapter.all_results) if page.several else ""

# %% [markdown]
# ## The estimates

# %%
estimates = page.estimates()
sources = {
    "from draws": values["status_n_draws"],
    "from standard errors, by the delta-MVLN": values["status_n_lognormal"],
}
points = values["status_n_points"]
chapter.say(
    "{error} {points} {medians} {table} The methods are set out in {method:combination}.",
    error="Estimation error comes "
    + listing(f"{how} ({counted(count, 'model')})" for how, count in sources.items() if count)
    + "."
    if page.has_error
    else "",
    points=f"{counted(points, 'model has', 'models have')} no estimation error and "
    + ("counts as a point." if points == 1 else "count as points.")
    if points
    else chapter.phrase("Some quantities have none, as {tab:quantiles} shows.")
    if tables["status_means"]["n_points"].any()
    else "No model counts as a point.",
    medians="Where a model has draws alone, their median stands as its point estimate."
    if values["status_n_draws"]
    else "",
    table="" if estimates is None else chapter.phrase("{tab:estimates} lists the estimates."),
)
chapter.cautions()
if estimates is not None:
    chapter.table(
        "estimates",
        estimates,
        "The point estimates{when}{errors}.",
        file="status_models",
        when=when,
        errors=", with standard errors (SE) where they are known" if page.compared else "",
    )

# %%
medians = tables["status_intervals"].query("method == 'combined'")
medians = medians.loc[medians["quantity"] == values["status_quantity"], "centre"]
chapter.say(
    """
    The median of {label}{when}{under} is {status_median}, with a 95% interval from {status_lower}
    to {status_upper} ({tab:quantiles}). {others}
    """,
    label=label,
    when=when,
    under=under,
    others=chapter.phrase(
        "Over all the weightings, that median lies between {low} and {high} ({tab:weightings}).",
        low=medians.min(),
        high=medians.max(),
    )
    if page.several
    else "",
)
chapter.table(
    "quantiles",
    page.quantiles(),
    """
    Each quantity{when}{under}: the weighted mean of the point estimates, and quantiles of the
    mixture (Equation {eq:eq-status-mixture}), which {error} estimation error. {bare}
    """,
    file="status_quantiles",
    when=when,
    under=under,
    error="includes the" if page.has_error else "has no",
    bare="The last column counts the models that have none."
    if "Models without error" in page.quantiles()
    else "",
)
if page.several:
    chapter.table(
        "weightings",
        page.by_weighting(),
        "The median and 95% interval of the mixture{when} under each weighting. {validity}",
        file="status_quantiles",
        when=when,
        validity=validity,
    )

# %%
if "kobe" in tables:
    views, axes = chapter.results.working["kobe_views"], values["status_kobe_axes"]
    names = [page.all_labels[name] for name in axes]
    chapter.heading("The Kobe plot")
    chapter.say(
        """
        {fig:kobe} plots {fishing} against {biomass}, taking 1 as the reference level of each. The
        probability{when}{under} is {green} that the stock is in the green quadrant, neither
        overfished nor subject to overfishing, and {red} that it is in the red, where it is both.
        It is {yellow} for overfished alone (yellow) and {orange} for overfishing alone (orange)
        ({tab:kobe}). {others}
        """,
        biomass=names[0],
        fishing=names[1],
        when=when,
        under=under,
        **{
            name: percent(values[f"status_{name}"]) for name in ("green", "red", "yellow", "orange")
        },
        others=chapter.phrase("{fig:kobe-weightings} repeats the plot under each weighting.")
        if len(views) > 1
        else "",
    )
    key = "Circles are the models' estimates, larger for more weight. "
    key += "Dots are a sample of their estimation error. " if len(views[page.leading].cloud) else ""
    key += "The corners give each quadrant's probability, and the margins each ratio's density."
    if bare := int(tables["kobe"]["n_points"].max()):
        key += f" For {counted(bare, 'model')}, one ratio or both lack estimation error."
    chapter.figure(
        "kobe",
        kobe_plot(
            views[page.leading],
            page.led("kobe"),
            names,
            track=page.track(axes, values.get("status_year")),
        ),
        "The Kobe plot{when}{under}. {key}",
        alt=f"{names[1]} against {names[0]}, in four coloured quadrants that meet at 1 and 1.",
        when=when,
        under=under,
        key=key,
    )
    if len(views) > 1:
        chapter.figure(
            "kobe-weightings",
            kobe_panels(views, tables["kobe"], names),
            "The Kobe plot{when} under each weighting. {key} {validity}",
            alt="A small Kobe plot for each weighting, all on the same axes.",
            when=when,
            key=key,
            validity=validity,
        )
    chapter.table(
        "kobe",
        page.kobe(),
        """
        The probability (%) of each Kobe quadrant{when}{each}. Yellow is {biomass} below 1, orange
        is {fishing} above 1, red is both and green is neither. {validity}
        """,
        formats=".1f",
        file="kobe",
        when=when,
        each=each,
        biomass=names[0],
        fishing=names[1],
        validity=validity,
    )
else:
    chapter.say(
        """
        There is no Kobe plot, which needs both biomass and fishing mortality as ratios to their
        reference points. The setting `status.kobe` names the two quantities.
        """
    )

# %%
if "risk" in tables:
    chapter.heading("Risk")
    chapter.say("{tab:risk} gives the probability of each condition{when}.", when=when)
    for condition, rows in list(tables["risk"].groupby("condition", sort=False))[:6]:
        chance = rows.pivot(index="weighting", columns="uncertainty", values="probability").dropna()
        if page.leading in chance.index:
            full = chance["model+estimation"]
            chapter.say(
                "The probability of {condition} is {full}{under}{without}.{spread}",
                condition=page.conditions[condition],
                full=percent(full[page.leading]),
                under=under,
                without=f", and {percent(chance['model'][page.leading])} without estimation error"
                if rows["has_estimation_error"].any()
                else ", without estimation error",
                spread=""
                if len(full) == 1
                else " It is the same under the other weightings."
                if percent(full.min()) == percent(full.max())
                else f" It ranges from {percent(full.min())} ({weighting_name(full.idxmin())} "
                f"weights) to {percent(full.max())} ({weighting_name(full.idxmax())} weights).",
            )
    chapter.table(
        "risk",
        page.risks(),
        """
        The probability (%) of each condition{when}{each}, {error} estimation error. {dash}
        {validity}
        """,
        validity=validity,
        formats=".1f",
        file="risk",
        when=when,
        each=each,
        error="without and with" if tables["risk"]["has_estimation_error"].any() else "without",
        dash="A dash means that the inputs do not allow that figure."
        if page.risks().isna().any(axis=None)
        else "",
    )

# %%
if "status_by_year" in tables and len(yearly := page.led("status_by_year")):
    chapter.heading("Status through time")
    first = yearly[(yearly["quantity"] == yearly["quantity"].iloc[0])]
    line = first[first["probability"] == 0.5].set_index("year")["value"]
    chapter.say(
        """
        {fig:years} follows the mixture through the years that all its models cover. The median of
        {label}{under} goes from {start} in {first} to {end} in {last}{lowest}.
        """,
        label=page.labels[first["quantity"].iloc[0]],
        under=under,
        start=line.iloc[0],
        end=line.iloc[-1],
        first=line.index[0],
        last=line.index[-1],
        lowest=chapter.phrase(", and is lowest in {a}, at {b}", a=line.idxmin(), b=line.min())
        if line.idxmin() not in line.index[[0, -1]]
        else "",
    )
    chapter.figure(
        "years",
        figures.through_time(
            tables["status_by_year"],
            {name: page.labels[name] for name in yearly["quantity"].unique()},
            leading=page.leading,
            ratios=values.get("status_kobe_axes", ()),
        ),
        "Status through time: the median{each}, and the 80% and 95% intervals{under}. {validity}",
        validity=validity,
        alt="Lines of the median against year, within shaded intervals.",
        each=each,
        under=under if page.several else "",
    )

# %%
if ensemble and page.compared:
    chapter.heading("Five ways to state the uncertainty")
    quantity = next(iter(page.compared))
    five = page.led("status_intervals").query("quantity == @quantity").set_index("method")
    width = five["upper"] - five["lower"]
    chapter.say(
        """
        The results above combine the models' distributions, which keeps the tails of every model.
        {fig:intervals} and {tab:intervals} set that beside the four other methods in use. For
        {label}{under}, the combined 95% interval is {combined} wide. It would be {model_only} wide
        from the point estimates alone, and {averaged} wide if the distributions were averaged. The
        analytical intervals are {independent} wide with independent errors and {dependent} with
        fully dependent ones. Those last three describe the mean of the models, and leave out the
        disagreement among them.
        """,
        label=page.labels[quantity],
        under=under,
        **width.to_dict(),
    )
elif ensemble:
    chapter.heading("Five ways to state the uncertainty")
    chapter.say(
        """
        Of the five methods in use ({fig:intervals} and {tab:intervals}), three rest on estimation
        error alone. These models have none, so those intervals shrink to a point, and the combined
        distribution is the spread of the point estimates.
        """
    )
if ensemble:
    chapter.figure(
        "intervals",
        figures.intervals(tables["status_intervals"], page.compared or page.labels),
        "The centre and 95% interval{when} by each of the five methods{each}. {validity}",
        validity=validity,
        alt="Horizontal bars that compare the intervals of the five methods.",
        when=when,
        each=each,
    )
    chapter.table(
        "intervals",
        page.intervals(),
        """
        The five methods{when}{under}. The centre is the median of the combined or averaged
        distribution, and otherwise the weighted mean of the estimates. SD is the standard
        deviation.
        """,
        file="status_intervals",
        when=when,
        under=under,
    )

# %%
if ensemble and (by_model := page.variance_by_model()).shape[1]:
    chapter.heading("Where the variance comes from")
    varying = by_model.columns[0]
    parts = page.led("variance").query("total > 0").iloc[0]
    split = (
        f"{percent(parts['estimation'] / parts['total'])} is estimation error within the models "
        f"and {percent(parts['model'] / parts['total'])} is disagreement between them"
        if parts["quantity"] in page.with_error
        else "only the disagreement between the models is known"
    )
    chapter.say(
        """
        Of the variance of {label}{under}, {split} (Equation {eq:eq-status-variance};
        {tab:variance}).
        The largest share from one model is {share:.1f}%, from {name} ({tab:by-model}).
        """,
        label=varying,
        under=under,
        split=split,
        share=by_model[varying].max(),
        name=by_model[varying].idxmax(),
    )
    chapter.table(
        "variance",
        page.variance(),
        "The standard deviation (SD) of the mixture{when}{each}{sources}. {validity}",
        sources=", and the sources of its variance" if page.compared else "",
        validity=validity,
        formats={"Estimation (%)": ".1f", "Model (%)": ".1f"},
        file="variance",
        when=when,
        each=each,
    )
    chapter.table(
        "by-model",
        by_model.reset_index(allow_duplicates=True),
        """
        The share (%) of the variance{when}{under} that comes from {which}, through its own error
        and its distance from the mean.
        """,
        formats=".1f",
        file="variance_by_model",
        when=when,
        under=under,
        which="each model"
        if len(by_model) == len(chapter.dataset.models)
        else "each of the ten models that add most",
    )
    if "variance_by_factor" in tables:
        shares = page.variance_by_factor()
        factors = shares[varying].iloc[1 if page.compared else 0 : -1]
        chapter.say(
            """
            {tab:by-factor} and {fig:by-factor} split the disagreement over the factors of the
            design. The factor that adds most to the variance of {label} is {name}, with
            {share:.1f}% of the whole. Interactions, and differences that no factor records, make
            up {rest:.1f}%.
            """,
            label=varying,
            name=factors.idxmax(),
            share=factors.max(),
            rest=shares[varying].iloc[-1],
        )
        caption = "The share (%) of the variance{when}{under} that comes from each source."
        chapter.table(
            "by-factor",
            shares.reset_index(allow_duplicates=True),
            caption,
            formats=".1f",
            file="variance_by_factor",
            when=when,
            under=under,
        )
        chapter.figure(
            "by-factor",
            figures.variance_sources(shares),
            caption,
            alt="Bars of the share of the variance from each factor, in a panel per quantity.",
            when=when,
            under=under,
        )

# %%
if "status_size" in tables and len(size := page.led("status_size")):
    chapter.heading("Is the ensemble large enough?")
    unsteady = size.loc[size["members_needed"].isna(), "quantity"].map(page.labels)
    chapter.say(
        """
        Ensembles of each size were drawn from these models, with replacement, to see how far the
        median and the tails depend on which members happen to be in ({fig:size}). The noise is
        half the range that holds 90% of the repeats, as a share of the ensemble's own 90% interval.
        At the full size{under} it is at most {median:.0%} for a median and {tail:.0%} for a tail
        ({tab:size}). Against a tolerance of {tolerance:.0%}, {verdict}. Resampling cannot reveal a
        kind of model that the ensemble lacks.
        """,
        under=under,
        median=size["noise_median"].max(),
        tail=size[["noise_lower", "noise_upper"]].max().max(),
        tolerance=chapter.dataset.settings.status.tolerance,
        verdict=f"the ensemble is too small to fix the median and both tails of {listing(unsteady)}"
        if len(unsteady)
        else f"{size['members_needed'].max():,} members are enough",
    )
    chapter.figure(
        "size",
        figures.stability(
            page.led("status_stability"), {name: page.labels[name] for name in size["quantity"]}
        ),
        """
        The median and tails of the mixture{when}{under} against the number of members. Bands hold
        90% of the resampled ensembles.
        """,
        alt="Three bands that narrow as the number of members grows.",
        when=when,
        under=under,
    )
    chapter.table(
        "size",
        page.size(),
        """
        The resampling noise of each quantile at the ensemble's full size, as a percentage of its
        90% interval, and the fewest members tried that keep all three within {tolerance:.0%}. A
        dash means that the full size does not. {unbounded} {validity}
        """,
        formats=".0f",
        file="status_size",
        unbounded="The noise is ∞ where the interval has no width."
        if (tables["status_size"].filter(like="noise_") == float("inf")).any(axis=None)
        else "",
        validity=validity,
        tolerance=chapter.dataset.settings.status.tolerance,
    )
elif ensemble:
    chapter.heading("Is the ensemble large enough?")
    chapter.say(
        "Fewer than five models have weight, which is too few to test whether they are enough."
    )

# %%
if "importance_resampling" in tables:
    chapter.heading("Resampling by likelihood")
    chapter.say(
        """
        The resampled weights come from drawing {count} models in proportion to their prior weights
        and likelihoods (Equation {eq:eq-status-sir}). They leave an effective
        {status_sir_effective_models:.1f} models, and are valid only if all the models were fitted
        to the same data.
        """,
        count=chapter.dataset.settings.status.resamples,
    )
