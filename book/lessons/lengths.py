# %% [markdown]
# # Zeros, groups and powers
#
# An assessment compares the lengths of the fish that were measured with the lengths that it
# predicts. This lesson shows how cells with no fish in them can distort that comparison, and how to
# choose the scale on which to make it. All its numbers are invented.
#
# ## One year's sample
#
# A hundred fish were measured, in eight length classes.

# %%
import numpy as np
import pandas as pd

from ensemble_lib.figures.lengths import cv_curves, diagnostics
from ensemble_lib.methods.compositions import as_proportions, group_tails
from ensemble_lib.methods.length_likelihood import length_likelihood, zero_treatments
from ensemble_lib.methods.power_search import residual_diagnostics, search_power
from ensemble_lib.notebook import show

sample = pd.DataFrame(
    {
        "year": 2020,
        "length": [10, 20, 30, 40, 50, 60, 70, 80],
        "observed": [0, 0, 9, 49, 26, 16, 0, 0],
        "predicted": [0, 0.0001, 0.16, 0.36, 0.3898, 0.09, 0.0001, 0],
    }
)
fits = as_proportions(sample).fits[list(sample)]
residuals = fits["observed"] ** 0.5 - fits["predicted"] ** 0.5
show(fits.assign(residual=residuals).set_index("length").drop(columns="year"), formats=".4f")

# %% [markdown]
# The counts have become proportions. Each residual is the difference of two square roots: at 30 cm
# it is $\sqrt{0.09} - \sqrt{0.16} = -0.1$. The likelihood takes σ to be their root mean square.

# %%
print(f"By hand: {np.sqrt((residuals**2).mean()):.4f}")
print(f"Library: {length_likelihood(fits).sigma:.4f}")

# %% [markdown]
# ## What the zeros do
#
# The four residuals in the middle are about 0.1 in size, but σ is well under that. The other four
# cells are perfect fits that tell us nothing: no fish were expected, and none were seen. Pool the
# lengths up to 30 cm into a *minus group*, and those from 60 cm into a *plus group*.

# %%
grouped = group_tails(fits, minus_group=30, plus_group=60)
show(grouped.astype({"length": int}).set_index("length").drop(columns="year"), formats=".4f")
show(zero_treatments(fits, minus_group=30, plus_group=60), formats=".3f")

# %% [markdown]
# With the groups, σ is back where leaving out the zeros would put it, and no predicted fish has
# been thrown away. This matters because the data's pull on the fit goes as $1/\sigma^2$: here the
# empty cells had doubled it.
#
# ## Which power?
#
# One σ must serve for the large proportions and the small ones, so the power should give them
# residuals of the same size. To test the search, make 30 years of data in which the errors are even
# at a power of 0.3.

# %%
random = np.random.default_rng(1)
lengths = np.arange(20, 80, 2)
peaks = random.normal(50, 2, (30, 1))
predicted = np.exp(-0.5 * ((lengths - peaks) / 11) ** 2)
predicted /= predicted.sum(axis=1, keepdims=True)


def with_observed(observed):
    cells = pd.MultiIndex.from_product([range(1991, 2021), lengths], names=["year", "length"])
    table = {"observed": observed.ravel(), "predicted": predicted.ravel()}
    return pd.DataFrame(table, index=cells).reset_index()


series = with_observed(random.normal(predicted**0.3, 0.02) ** (1 / 0.3))
rows = [(f"Power {power}", residual_diagnostics(series, power=power)) for power in (1, 0.3)]
show(diagnostics(rows), alt="Invented residuals, which fan out at a power of 1 but not at 0.3.")

# %% [markdown]
# At a power of 1 the residuals fan out, and the running variance in the last column climbs. At 0.3
# it only wobbles. The search measures that by the CV of the running variance, and takes the lowest.

# %%
search = search_power(series)
print(f"Best power {search.power:.2f}, 90% interval {search.lower:.2f} to {search.upper:.2f}")
show(cv_curves({"Invented series": search}), alt="The CV against the power, lowest near 0.3.")

# %% [markdown]
# ## Exercises
#
# **1.** The first sample had 8 length classes. Suppose that the data file ran on for 24 more, with
# nothing observed or predicted in them. What would σ be with all cells kept? Work it out first.

# %% [markdown] tags=["answer"]
# The sum of squares is the same, and is divided by 32 in place of 8. So σ is halved, and the same
# hundred fish pull four times as hard.

# %% tags=["answer"]
empty = pd.DataFrame({"year": 2020, "length": range(90, 330, 10), "observed": 0, "predicted": 0})
print(f"{length_likelihood(pd.concat([fits, empty])).sigma:.4f}")

# %% [markdown]
# **2.** Draw 5,000 fish a year at random from the predicted proportions, with
# `random.multinomial`. Which power do you expect the search to find?

# %% [markdown] tags=["answer"]
# A small proportion $p$ in a sample of $n$ has a variance of about $p/n$. The slope of $p^X$ is
# $X p^{X-1}$, so the variance of $p^X$ is about $X^2 p^{2X-1}/n$. That is free of $p$ when $X$ is
# 0.5, which is why the square root is the usual choice.

# %% tags=["answer"]
print(search_power(with_observed(random.multinomial(5000, predicted) / 5000), resamples=0).power)

# %% [markdown]
# **3.** Why not simply take the power with the lowest −lnL? Try it on the series whose true power
# is 0.3.

# %% tags=["answer"]
for power in (0.3, 0.5, 1):
    print(f"Power {power}: -lnL {length_likelihood(series, power=power).neg_log_lik:.1f}")

# %% [markdown] tags=["answer"]
# The highest power wins, although it is wrong. Raising proportions to a higher power makes them all
# smaller, and their residuals with them. Each power gives the likelihood of different numbers, so
# the values cannot be compared.
