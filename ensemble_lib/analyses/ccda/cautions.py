"""What a reader must know before relying on the optimum."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ensemble_lib.analyses.ccda.decision import FOLDS, Decision, folds
from ensemble_lib.methods.ccda import UsableFits
from ensemble_lib.wording import counted, listing

INFLUENTIAL = 0.05  # a change in the optimum that matters to a catch limit
_IMPRECISE = 0.02
_FEW_SETS = 30
_LOW_SHARE = 0.5


def fit_cautions(fits: UsableFits, failures: pd.DataFrame, validated: bool) -> Iterator[str]:
    """Cautions about the usable data sets as a whole."""
    models, usable = np.array(fits.models), np.array(fits.usable)
    if len(low := models[usable < _LOW_SHARE * np.array(fits.simulated)]):
        yield (
            f"Fewer than half of the data sets from pivot {listing(low)} are usable. Those that "
            "are left may not represent the rest."
        )
    if len(few := models[usable < _FEW_SETS]):
        yield (
            f"Pivot {listing(few)} {'has' if len(few) == 1 else 'have'} fewer than {_FEW_SETS} "
            "usable data sets, so the weights are poorly determined."
        )
    if validated and folds(fits) < FOLDS:
        done = f"has {folds(fits)} folds and not {FOLDS}" if folds(fits) > 1 else "was skipped"
        yield f"The cross-validation {done}, for want of usable data sets."
    broken = failures[failures["cause"].isin(["crashed", "timed out", "simulation failed"])]
    if count := int(broken["fits"].sum()):
        yield (
            f"{counted(count, 'fit')} crashed, timed out or had no simulated data. Their data sets "
            "are left out, which biases the result if they were unusual ones."
        )
    constant = models[(np.ptp(np.vstack(fits.estimates), axis=0) == 0) & (usable.sum() > 2)]
    if len(constant):
        yield (
            f"Model {listing(constant)} gives the same estimate for every data set. Check that it "
            "reads the simulated data."
        )


def decision_cautions(decision: Decision) -> Iterator[str]:
    """Cautions about one level of risk aversion."""
    at, optimum = f"At a risk aversion of {decision.level:g}", decision.distribution.optimum
    influence = decision.influence
    if abs(influence.optimum - optimum) > INFLUENTIAL * optimum:
        worst = influence.dropped.iloc[0]
        yield (
            f"{at}, a few extreme fits drive the answer: without "
            f"{counted(len(influence.dropped), 'data set')} of {sum(decision.fits.usable):,}, the "
            f"optimum moves from {amount(optimum)} to {amount(influence.optimum)}. The most "
            f"extreme is {amount(worst['estimate'])}, from model {worst['candidate']} on "
            f"simulation {worst['sim']} of pivot {worst['pivot']}. Check that those fits converged."
        )
    if decision.resampled:
        error = decision.resampled.outcomes["optimum"].std()
        if error > _IMPRECISE * optimum > 0:
            yield (
                f"{at}, the Monte Carlo error of the optimum is {error / optimum:.1%} of it. More "
                "simulations would reduce that."
            )
    if not decision.best.converged:
        yield f"{at}, the search for the weights stopped short of a minimum of the risk."
    if not decision.distribution.settled:
        yield (
            f"{at}, the binned median and optimum had not settled at "
            f"{len(decision.distribution.bins):,} bins, so the plotted distribution is coarse. The "
            "reported statistics use no bins, and are not affected."
        )


def amount(value: float) -> str:
    """A quantity in any units, to at least three significant digits."""
    return f"{value:,.0f}" if 99.95 <= abs(value) < 1e15 else f"{value:#.3g}"
