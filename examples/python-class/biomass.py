"""A Pella-Tomlinson model, fitted to catches and a relative index, that starts unfished."""

import numpy as np
from scipy.optimize import least_squares

from ensemble_lib.models.protocol import Fit


class PellaTomlinson:
    """Production peaks at 37% of the unfished biomass if `shape` is 1, and at 50% if it is 2."""

    def __init__(self, shape):
        self.shape = shape

    def biomass(self, fmsy, capacity, catches):
        """The biomass at the start of each year, and of the year after the last."""
        n, biomass = self.shape, [capacity]
        for catch in catches:
            depletion = biomass[-1] / capacity
            growth = -np.log(depletion) if n == 1 else n / (n - 1) * (1 - depletion ** (n - 1))
            biomass.append(max(biomass[-1] * (1 + fmsy * growth) - catch, 1e-3 * capacity))
        return np.array(biomass)

    def fit(self, data):
        table = data.table("fishery.csv")
        catches, log_index = table["catch"].to_numpy(), np.log(table["index"].to_numpy())

        def residuals(logs):
            gaps = log_index - np.log(self.biomass(*np.exp(logs), catches)[:-1])
            return gaps - gaps.mean()  # the mean is the log catchability

        scale = catches.max()
        bounds = np.log([[0.01, scale], [0.9, 100 * scale]])
        found = least_squares(residuals, np.log([0.2, 10 * scale]), bounds=bounds, ftol=1e-14)
        fmsy, capacity = np.exp(found.x)
        variance = np.mean(found.fun**2)
        return Fit(
            estimate=fmsy * self.biomass(fmsy, capacity, catches)[-1],
            converged=found.success,
            neg_log_lik=len(catches) * (np.log(variance) + 1) / 2,
            max_gradient=np.abs(found.grad).max() / variance,
            positive_definite=np.linalg.matrix_rank(found.jac) == 2,
            interior=not found.active_mask.any(),
            state={"predicted": np.exp(log_index - found.fun), "sd": np.sqrt(variance)},
        )

    def simulate(self, fit, data, rng):
        table = data.table("fishery.csv")
        errors = rng.lognormal(0, fit.state["sd"], len(table))
        return data.replace("fishery.csv", table.assign(index=fit.state["predicted"] * errors))
