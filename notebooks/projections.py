# %% [markdown]
# # Weighted projections
#
# Weights matter only if they change the advice. This section pools the models' projections under
# each weighting, and compares what a decision would rest on.

# %% tags=["parameters"]
dataset = "hake-simulated"

# %%
from ensemble_lib.analyses.projections import layout
from ensemble_lib.analyses.projections.dependence import in_prose
from ensemble_lib.analyses.validity import aic_note
from ensemble_lib.figures import grids
from ensemble_lib.figures import projections as figures
from ensemble_lib.notebook import open_chapter
from ensemble_lib.wording import WEIGHTING_NAMES, counted

chapter = open_chapter(dataset, "projections")
values, tables, settings = chapter.values, chapter.tables, chapter.dataset.settings.projections
procedures, weightings = values["projection_procedures"], values["projection_weightings"]
several = len(procedures) > 1
drawn = list(dict.fromkeys(settings.procedures or procedures))[: figures.MOST_PROCEDURES]
unequal = [name for name in weightings if name != "equal"]
by_procedure = {"procedure": "Procedure"} if several else {}
validity = aic_note(chapter.all_results) if "aic" in weightings else ""
called, levels = chapter.results.working["names"], chapter.results.working["levels"]
scaled = values["projection_relative"]
scaling = (
    chapter.phrase(
        "Each simulation of {names} is relative to its own value in {year}.",
        names=scaled,
        year=settings.reference_year,
    )
    if scaled
    else ""
)
start_line = (
    "The vertical dotted line marks the first projected year." if settings.start_year else ""
)


def references(names):
    return [chapter.phrase(f"{{fig:{name}}}") for name in names]


# %% [markdown]
# ## Projections

# %%
labels = {quantity: called[quantity] for quantity in values["projection_quantities"]}
pages = [
    {quantity: labels[quantity] for quantity in page}
    for page in grids.pages(list(labels), figures.QUANTITIES_PER_FIGURE)
]
# The first procedure gets a figure for each weighting, and every other one a single figure.
views = [(name, drawn[0], name) for name in unequal or ["equal"]]
views += [
    (f"procedure-{number}", procedure, None if len(unequal) > 1 else weightings[-1])
    for number, procedure in enumerate(drawn[1:], start=2)
]
names = [f"{name}-{page}" for name, _, _ in views for page in range(1, len(pages) + 1)]
fewest, most = values["projection_fewest_simulations"], values["projection_most_simulations"]
chapter.cautions()
chapter.say(
    """
    The projections {span}, for {models} with
    {simulations}{procedures}. Each simulation carries its model's weight divided by that model's
    number of simulations, and the quantiles are those of the mixture (Equation
    {eq:eq-projection-quantile} of {method:projections}). The median and the lower 5% of every
    quantity are in {figures}. {scaling} {undrawn}
    """,
    span=chapter.phrase(
        "run from {projection_first_year} to {projection_last_year}"
        if values["projection_first_year"] < values["projection_last_year"]
        else "are of {projection_last_year} alone"
    ),
    models=counted(values["projection_n_models"], "model"),
    simulations=(f"{fewest:,} to " if fewest < most else "")
    + counted(most, "simulation")
    + (" each" if values["projection_n_models"] > 1 else ""),
    procedures=chapter.phrase(", under the procedures {projection_procedures}") if several else "",
    figures=references(names)
    if len(names) <= 2
    else chapter.phrase("{a} to {b}", a=references(names[:1]), b=references(names[-1:])),
    scaling=scaling,
    undrawn=f"Only {len(drawn)} of the procedures are drawn; the result tables hold them all."
    if len(drawn) < len(procedures)
    else "",
)

# %%
quantiles = tables["projection_quantiles"]
for name, procedure, weighting in views:
    rows = quantiles[quantiles["procedure"] == procedure]
    for number, page in enumerate(pages, start=1):
        other = (
            "the weighting of each column"
            if weighting is None
            else f"{in_prose(weighting)} weights"
        )
        chapter.figure(
            f"{name}-{number}",
            figures.against_each(rows, unequal, page, levels, settings.start_year)
            if weighting is None
            else figures.against_equal(rows, weighting, page, levels, settings.start_year),
            """
            Projections{under}{part}: the median (solid) and the lower 5% (dashed) with equal
            weights (thick, blue){against}. {start_line} {level_lines} {validity}
            """,
            alt="Panels of projected quantities against year, with a median and a lower 5% line.",
            under=f" under the procedure {procedure}" if several else "",
            part=f", part {number} of {len(pages)}" if len(pages) > 1 else "",
            against="" if weighting == "equal" else f" and with {other} (thin, red)",
            start_line=start_line,
            level_lines="Horizontal dotted lines mark reference levels."
            if any(levels[quantity] for quantity in page)
            else "",
            validity=validity if weighting in ("aic", None) else "",
        )

# %%
if "projection_risk" in tables:
    chapter.heading("Risks")
    risks, yearly = tables["projection_risk"], tables["projection_risk_by_year"]
    conditions = list(risks["condition"].unique())
    chapter.say(
        """
        The probability of a condition over a period is the weighted share of the simulated years in
        which it holds (Equation {eq:eq-projection-risk}). A limit on risk may instead be set on the
        worst year, or on whole simulations, so {tab:risk} gives those measures too. The yearly
        probabilities are in {figures}. {units}
        """,
        figures=references(f"risk-{n}" for n in range(1, len(conditions) + 1)),
        units="Conditions apply to the values as they were supplied, before any scaling."
        if scaled
        else "",
    )
    risks = risks[risks["procedure"].isin(drawn)]
    for condition, rows in risks.groupby("condition", sort=False):
        chances = rows.pivot(index="procedure", columns="weighting", values="probability")
        equal = chances["equal"]
        named = drawn if len(drawn) <= 4 else dict.fromkeys([equal.idxmin(), equal.idxmax()])
        stated = [f"{equal[name]:.3f}" + f" under {name}" * several for name in named]
        shifts = chances.sub(chances["equal"], axis=0).abs().max()
        chapter.say(
            "With equal weights, the probability of {condition} in {period} is {equal}. {shift}",
            condition=called[condition],
            period=rows["period"].iloc[0].replace("-", "–"),
            equal=stated if len(drawn) <= 4 or len(stated) < 2 else "from {} to {}".format(*stated),
            shift=""
            if not unequal
            else "No weighting changes it."
            if shifts.max() < 0.0005
            else f"The weighting that changes it most is {in_prose(shifts.idxmax())}, by "
            f"{'up to ' * several}{shifts.max():.3f}.",
        )
    chapter.table(
        "risk",
        layout.risk_measures(risks, called, several=several),
        """
        The probability of each condition in {periods}, with equal weights: its mean, lowest and
        highest value among the years, and the share of the simulations in which it holds at least
        once and in every year. {change}
        """,
        formats=".3f",
        file="projection_risk",
        periods=[period.replace("-", "–") for period in risks["period"].unique()],
        change="The last column is the most that another weighting changes any of the five."
        if unequal
        else "",
    )
    for number, condition in enumerate(conditions, start=1):
        rows = yearly[(yearly["condition"] == condition) & yearly["procedure"].isin(drawn)]
        chapter.figure(
            f"risk-{number}",
            figures.risk_by_year(rows, settings.start_year),
            "The probability of {condition}, by year{by} and weighting. {start_line} {validity}",
            alt="Probability against year, with a line for each weighting.",
            condition=called[condition],
            by=", procedure" if several else "",
            start_line=start_line,
            validity=validity,
        )

# %%
chapter.heading("Does the advice depend on the weighting?" if unequal else "Key statistics")
summary = layout.titled(tables["advice_summary"], called)
shown = layout.that_fit(summary)
chapter.say("{advice_verdict}")
chapter.say(
    "{tab:advice} gives the key statistics{sides}. {more}",
    sides=" under every weighting, side by side" if unequal else "",
    more=chapter.phrase("{tab:dependence} sums up the changes, and {fig:advice} draws them.")
    if unequal
    else "",
)
if values.get("advice_rankings_changed"):
    chapter.say(
        """
        A ranking can change because two procedures all but tie, so read each change beside the
        values: a gap within the simulations' own sampling error is no reason to prefer either.
        """
    )
chapter.table(
    "advice",
    layout.side_by_side(
        layout.written(shown, ranked=several), "cell", {"title": "Statistic", **by_procedure}
    ),
    """
    {which} statistics of the projections under each weighting. {ranks} {marks} {scaling} {validity}
    """,
    file="advice_summary",
    which="The key" if len(shown) == len(summary) else "A selection of the key",
    ranks="The procedure's rank is in brackets: 1 is the highest value, which need not be the best."
    if several
    else "",
    marks="An asterisk marks a procedure whose order with another is not as under equal weights."
    if shown["reversed"].any()
    else "",
    scaling=scaling,
    validity=validity,
)

# %%
if unequal:
    heads = {
        "weighting": "Weighting",
        "largest_risk_change": "Largest change in a probability",
        "largest_relative_change": "Largest change in another statistic",
        **({"rankings_changed": "Rankings changed"} if several else {}),
    }
    chapter.table(
        "dependence",
        tables["advice_dependence"][list(heads)]
        .dropna(axis=1, how="all")
        .replace({"weighting": WEIGHTING_NAMES})
        .rename(columns=heads),
        "How far each weighting moves the {count} from their values under equal weights.",
        formats={heads["largest_risk_change"]: ".3f", heads["largest_relative_change"]: ".1%"},
        file="advice_dependence",
        count=counted(values["advice_n_statistics"], "key statistic"),
    )
    over_period = summary[
        summary["statistic"].isin(["probability", "mean"]) & summary["procedure"].isin(drawn)
    ]
    titles = over_period["title"].unique()
    chapter.figure(
        "advice",
        figures.side_by_side(over_period[over_period["title"].isin(titles[:9])]),
        """
        {which} probabilities and means of the projections under each weighting. {crossing} The
        vertical axes need not start at zero. {validity}
        """,
        alt="A panel for each statistic, with its value under each weighting.",
        which="The" if len(titles) <= 9 else "The first nine of the",
        crossing="Lines cross where the ranking of the procedures changes." if several else "",
        validity=validity,
    )
