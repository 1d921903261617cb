"""Minimising the risk over the weights, by Newton steps that stay on the simplex."""

from dataclasses import dataclass

import numpy as np

from ensemble_lib.methods.ccda.losses import Array, box_cox, logarithm

_MAX_STEPS = 200
_RIDGE = 1e-10  # keeps a step defined, and even-handed, where models coincide
_TINY = 1e-30  # of its target, the least estimate at which derivatives are taken


@dataclass(frozen=True, eq=False)
class Objective:
    """The risk of step 5, in a form that depends on no units.

    Attributes:
        ratios: Each estimate over its row's `scale`: a row per data set, a column per candidate.
        targets: The pivot's optimum over that scale, transformed: 0 unless the optimum is zero.
        mass: Each row's share of the risk, with the row's scale to the power 2 (1 - ra) in it.
    """

    ratios: Array
    targets: Array
    mass: Array
    power: float

    def errors(self, blend: Array) -> Array:
        """The root of the loss, with its sign, of each row's weighted estimate."""
        return box_cox(logarithm(blend), self.power) - self.targets

    def risk(self, weights: Array) -> float:
        """The risk, up to a constant factor."""
        with np.errstate(over="ignore"):
            return float(self.mass @ self.errors(self.ratios @ weights) ** 2)

    def derivatives(self, weights: Array) -> tuple[Array, Array]:
        """The gradient towards each vertex, and Cholesky's factor of a Hessian."""
        blend = self.ratios @ weights
        towards = self.ratios - blend[:, None]
        errors, floored = self.errors(blend), np.maximum(blend, _TINY)
        slope = floored ** (self.power - 1)
        gradient = 2 * (self.mass * errors * slope) @ towards
        gauss_newton = 2 * self.mass * slope**2
        exact = gauss_newton + 2 * self.mass * errors * slope * (self.power - 1) / floored
        try:
            return gradient, _factor(towards, exact)
        except np.linalg.LinAlgError:  # the risk is not convex here
            return gradient, _factor(towards, np.maximum(exact, gauss_newton))


def _factor(towards: Array, curvature: Array) -> Array:
    hessian = towards.T @ (towards * curvature[:, None])
    diagonal = np.abs(np.diag(hessian))
    floor = np.median(diagonal) or diagonal.max() or 1.0
    return np.linalg.cholesky(hessian + np.diag(_RIDGE * (diagonal + floor))).astype(float)


def _newton_point(weights: Array, gradient: Array, factor: Array) -> Array:
    """Minimise the quadratic model on the simplex.

    Since the weights sum to 1, that is the point of least norm in a convex hull, which is a
    non-negative least squares problem.
    """
    from scipy.optimize import nnls

    hull = factor.T + (np.linalg.solve(factor, gradient) - factor.T @ weights)[:, None]
    lengths = np.linalg.norm(hull, axis=0)
    if not lengths.all():
        return np.where(lengths == 0, 1 / np.count_nonzero(lengths == 0), 0.0)
    system = np.vstack([hull / lengths, lengths.min() / lengths])
    found: Array = nnls(system, np.eye(len(system))[-1], maxiter=50 * len(system))[0] / lengths
    return found / float(found.sum())


def descend(objective: Objective, start: Array) -> tuple[Array, float, float]:
    """Go downhill to a local minimum.

    Returns:
        The weights, their risk, and the share of it that a further Newton step promises to save.
        That is zero exactly where the Karush-Kuhn-Tucker conditions hold.
    """
    weights, risk, promise = start, objective.risk(start), np.inf
    for _ in range(_MAX_STEPS):
        if risk < 1e-26:  # zero but for rounding, since the mass sums to 1
            return weights, risk, 0.0
        if not np.isfinite(risk):
            break
        gradient, factor = objective.derivatives(weights)
        step = _newton_point(weights, gradient, factor) - weights
        promise = abs(float(gradient @ step)) / risk
        if promise < 1e-18:
            break
        for length in 0.5 ** np.arange(40):
            trial = np.maximum(weights + length * step, 0.0)
            if (lower := objective.risk(trial)) <= risk * (1 - 1e-4 * length * promise + 1e-14):
                break
        else:
            break
        weights, risk = trial / trial.sum(), lower
        if promise < 1e-11:
            break
    return weights, risk, promise
