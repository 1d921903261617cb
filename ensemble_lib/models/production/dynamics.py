"""The production model of Thompson's Appendix B in plain NumPy. The kernel is tested against it."""

import math
from dataclasses import dataclass
from statistics import NormalDist
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The parameters, on their natural scales and under the paper's names.

    Attributes:
        a: The slope of the stock-recruitment curve at the origin, between v and 1 / v.
        b: The stock at which recruitment is half its asymptote.
        v: The mean natural mortality, as a discrete annual rate.
        x1: The stock in the first year.
        s: The standard deviation of the log index.
        d: The effect of each covariate on natural mortality.

    >>> truth = Parameters(a=0.648, b=1, v=0.2, x1=2.24, s=0.05)
    >>> round(truth.umsy, 3), round(truth.msy, 3), round(truth.equilibrium_stock(0), 3)
    (0.2, 0.16, 2.24)
    """

    a: float
    b: float
    v: float
    x1: float
    s: float
    d: tuple[float, ...] = ()

    @property
    def umsy(self) -> float:
        """The exploitation rate that gives the maximum sustainable yield."""
        return (math.sqrt(self.a * self.v) - self.v) / (1 - self.v)

    @property
    def msy(self) -> float:
        """The maximum sustainable yield."""
        return (self.a + self.v - 2 * math.sqrt(self.a * self.v)) / (1 - self.v) * self.b

    @property
    def uext(self) -> float:
        """The exploitation rate at which the equilibrium stock is zero."""
        return min(1.0, (self.a - self.v) / (1 - self.v))

    def equilibrium_stock(self, u: float) -> float:
        """The stock that a constant exploitation rate `u` leads to. Times `u`, it is the yield."""
        return max(0.0, (self.a / (u + self.v * (1 - u)) - 1) * self.b)

    def transformed(self) -> Array:
        """The parameters as the paper estimates them: logit v, logit a, ln b, ln x1, d, ln s."""
        a, v = self.a, self.v
        logs = np.log([v / (1 - v), (a - v) * v / (1 - a * v), self.b, self.x1])
        return np.array([*logs, *self.d, math.log(self.s)])

    @classmethod
    def from_transformed(cls, values: ArrayLike) -> Self:
        """The inverse of `transformed`."""
        theta = np.asarray(values, dtype=float)
        odds_v, odds_a, b, x1 = np.exp(theta[:4]).tolist()
        v = odds_v / (1 + odds_v)
        a = (odds_a + v * v) / (v * (1 + odds_a))
        return cls(a=a, b=b, v=v, x1=x1, d=tuple(theta[4:-1].tolist()), s=math.exp(theta[-1]))


def natural_mortality(parameters: Parameters, covariates: ArrayLike) -> Array:
    """Natural mortality in each year, v + Z d. `covariates` has a row per year.

    >>> natural_mortality(Parameters(a=1, b=1, v=0.2, x1=1, s=1, d=(0.05,)), [[0], [2]]).round(2)
    array([0.2, 0.3])
    """
    return np.asarray(parameters.v + np.asarray(covariates, dtype=float) @ np.array(parameters.d))


def _next_stock(parameters: Parameters, x: float, catch: float, mortality: float) -> float:
    a, b = parameters.a, parameters.b
    return x + a * b * x / (b + x) - catch - mortality * (x - catch)


def project_stock(
    parameters: Parameters, catch: ArrayLike, covariates: ArrayLike | None = None
) -> Array:
    """The stock in each year of `catch` and the next: x' = x + abx / (b + x) - c - v (x - c).

    The last value times `Parameters.umsy` is the OFL.

    >>> project_stock(Parameters(a=0.648, b=1, v=0.2, x1=2.24, s=0.05), [0.0, 0.3]).round(2)
    array([2.24, 2.24, 2.  ])
    """
    catches = np.asarray(catch, dtype=float)
    z = np.empty((len(catches), 0)) if covariates is None else covariates
    stock = [parameters.x1]
    for c, v in zip(catches, natural_mortality(parameters, z), strict=True):
        stock.append(_next_stock(parameters, stock[-1], c, v))
    return np.array(stock)


def neg_log_lik(
    parameters: Parameters, index: ArrayLike, catch: ArrayLike, covariates: ArrayLike | None = None
) -> float:
    """-ln L of the log index, without its constant. Years with an index of NaN are passed over.

    It is infinite if a catch is not smaller than the stock.

    >>> round(neg_log_lik(Parameters(a=1, b=1, v=0.2, x1=2, s=1), index=[2], catch=[0]), 3)
    0.125
    """
    stock, s = project_stock(parameters, catch, covariates), parameters.s
    if not (stock > np.append(catch, 0.0)).all():
        return math.inf
    residuals = np.log(np.asarray(index, dtype=float) / stock[:-1]) + s * s / 2
    return float(np.nansum(math.log(s) + residuals**2 / (2 * s * s)))


def simulate_index(stock: ArrayLike, s: float, rng: np.random.Generator) -> Array:
    """The stock times a lognormal error with a mean of 1 and a log-scale SD of `s`.

    >>> round(float(simulate_index([2.0] * 10_000, 0.1, np.random.default_rng(1)).mean()), 1)
    2.0
    """
    centre = np.asarray(stock, dtype=float)
    return np.asarray(centre * rng.lognormal(-s * s / 2, s, centre.shape))


def simulate_history(
    parameters: Parameters, *, years: int, rng: np.random.Generator
) -> pd.DataFrame:
    """Simulate a ``production_data`` table as the paper did, with a covariate for each of `d`.

    Exploitation is lognormal, with a median of 75% of umsy and a 5% chance of exceeding umsy.

    >>> truth = Parameters(a=0.648, b=1, v=0.2, x1=2.24, s=0.05, d=(0.024, 0.0))
    >>> list(simulate_history(truth, years=40, rng=np.random.default_rng(1)))
    ['year', 'true_stock', 'true_exploitation', 'index', 'catch', 'z1', 'z2']
    """
    z = rng.normal(size=(years, len(parameters.d)))
    z = (z - z.mean(axis=0)) / z.std(axis=0, ddof=1)
    spread = -math.log(0.75) / NormalDist().inv_cdf(0.95)
    u = np.minimum(0.75 * parameters.umsy * np.exp(rng.normal(0, spread, years)), 0.99)
    stock = [parameters.x1]
    for rate, v in zip(u[:-1], natural_mortality(parameters, z), strict=False):
        stock.append(_next_stock(parameters, stock[-1], rate * stock[-1], v))
    columns = {
        "year": np.arange(1, years + 1),
        "true_stock": stock,
        "true_exploitation": u,
        "index": simulate_index(stock, parameters.s, rng),
        "catch": u * stock,
    }
    return pd.DataFrame(columns | {f"z{j}": column for j, column in enumerate(z.T, 1)})
