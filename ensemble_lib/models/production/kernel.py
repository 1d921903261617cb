"""Maximum likelihood fits of the production model, many at once.

In the paper's parameters the likelihood has long curved valleys, which cost an optimiser dozens of
steps. The search therefore runs in coordinates in which they are nearly straight. With the stock
in units of the geometric mean index, these are

    r0, r1    recruitment, and its slope, at a stock of 1
    v, x1, d  as in the paper, but not transformed

and recruitment is r0² x / (r0 x + r1 (1 - x)). The error SD s is profiled out in closed form. The
method is Newton's, damped as by Levenberg and Marquardt, with the exact Hessian. The dynamics carry
on smoothly beyond the paper's constraints, so a fit that would crawl towards one crosses it
instead, and `fitting` gives it its verdict.

Each lane works on its own fit, and takes the next one as soon as it has finished.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ensemble_lib.models.production.compiling import cached_kernel
from ensemble_lib.models.production.lanes import (
    WIDTH,
    anywhere,
    inlined,
    load,
    log,
    rows,
    same,
    store,
    where,
)

Array = NDArray[np.float64]
Rows = Array  # with a column for each lane
Lanes = Any

R0, R1, V, X1, D = range(5)
# A point's rows: these numbers, then its coordinates, its gradient and its Hessian's lower half.
NLL, VARIANCE, NEXT_STOCK, COORDINATES = range(4)
# What is known about the search in each lane.
DAMPING, PASSES, FINISHED, DEFINITE, PROMISED, GROWTH = range(6)

MAX_PASSES = 200
_FIRST_DAMPING = 1e-2
_LEAST_DAMPING = 1e-9  # any less counts as none
_GAUSS_NEWTON_PASSES = 3  # far from an optimum the exact Hessian is a poor guide
_CLOSE = 1e-6  # a fit ends after a full Newton step that promised less gain than this,
_FLAT = 1e-5  # and left less gradient than this
_SINGULAR = 1e-12  # a Cholesky pivot, relative to its diagonal element


@inlined
def _project(
    point: Rows,
    log_index: Rows,
    observed: NDArray[np.bool_],
    catch: Array,
    covariates: Array,
    stock: Rows,
    slope: Rows,
    residual: Rows,
) -> int:
    """Run the dynamics, and find the likelihood. It is infinite if a catch exceeds the stock."""
    years, count = covariates.shape
    r0, r1 = load(point, COORDINATES + R0), load(point, COORDINATES + R1)
    x, bend = load(point, COORDINATES + X1), 1.0 - r1 / r0
    possible = r0 > 0.0
    for t in range(years):
        mortality = load(point, COORDINATES + V)
        for j in range(count):
            mortality += covariates[t, j] * load(point, COORDINATES + D + j)
        y = 1.0 / (1.0 + bend * (x - 1.0))
        possible = possible & (x > catch[t]) & (y > 0.0)
        store(stock, 2 * t, x)
        store(stock, 2 * t + 1, y)
        store(slope, t, 1.0 - mortality + r1 * y * y)
        x = (1.0 - mortality) * (x - catch[t]) + r0 * x * y
    total, squares, n = same(0.0), same(0.0), 0
    for t in range(years):
        if observed[t]:
            r = load(log_index, t) - log(load(stock, 2 * t))
            store(residual, t, r)
            total += r
            squares += r * r
            n += 1
    variance = 2.0 * (squares / n) / (1.0 + math.sqrt(1.0 + squares / n))
    nll = 0.5 * (n * log(variance) + squares / variance + total) + n * variance / 8.0
    store(point, NLL, where(possible & (x > 0.0) & (abs(nll) < np.inf), nll, np.inf))
    store(point, VARIANCE, variance)
    store(point, NEXT_STOCK, x)
    return n


@inlined
def _differentiate(
    point: Rows,
    n: int,
    exact: Lanes,
    observed: NDArray[np.bool_],
    catch: Array,
    covariates: Array,
    stock: Rows,
    slope: Rows,
    residual: Rows,
    work: Rows,
) -> None:
    """The gradient and the Hessian; in lanes where `exact` is 0, the Gauss-Newton Hessian.

    A backward sweep gives the adjoint, the effect of each year's stock on the likelihood. The
    Hessian is then a sum over years of S m' + m S', where S holds the stock's sensitivities.
    """
    years, count = covariates.shape
    size = D + count
    gradient, hessian = COORDINATES + size, COORDINATES + 2 * size
    adjoints, inverses, sensitivity = 0, years, 2 * years
    mixed = sensitivity + years * size
    of_squares = mixed + years * size
    r0, r1 = load(point, COORDINATES + R0), load(point, COORDINATES + R1)
    ratio, variance = r1 / r0, load(point, VARIANCE)
    precision = 1.0 / variance
    adjoint = same(0.0)
    for t in range(years - 1, -1, -1):
        store(work, adjoints + t, adjoint * exact)
        adjoint *= load(slope, t)
        if observed[t]:
            inverse = 1.0 / load(stock, 2 * t)
            store(work, inverses + t, inverse)
            adjoint -= (load(residual, t) * precision + 0.5) * inverse
    for i in range(size):
        store(work, sensitivity + i, 1.0 if i == X1 else 0.0)
        store(work, of_squares + i, 0.0)
        store(point, gradient + i, 0.0)
    curvature = same(0.0)
    for t in range(years):
        now, m_now = sensitivity + t * size, mixed + t * size
        x, y, adjoint = load(stock, 2 * t), load(stock, 2 * t + 1), load(work, adjoints + t)
        xy, rest, pull = x * y, (1.0 - x) * y, adjoint * y * y
        half_weight = -pull * y * r1 * (1.0 - ratio)
        on_nll, on_squares = same(0.0), same(0.0)
        if observed[t]:
            inverse, r = load(work, inverses + t), load(residual, t)
            on_nll, on_squares = -(r * precision + 0.5) * inverse, -r * inverse
            half_weight += 0.5 * inverse * (precision * inverse - exact * on_nll)
        curvature += adjoint * xy * rest * rest
        for i in range(size):
            if i == R0:
                direct, cross = xy * (2.0 - xy), 2.0 * pull * ratio * ratio * rest
            elif i == R1:
                direct, cross = -xy * rest, pull * (1.0 - 2.0 * ratio * rest)
            elif i == X1:
                direct, cross = same(0.0), same(0.0)
            else:
                z = 1.0 if i == V else covariates[t, i - D]
                direct, cross = z * (catch[t] - x), -z * adjoint
            s = load(work, now + i)
            store(work, m_now + i, half_weight * s + cross)
            store(point, gradient + i, load(point, gradient + i) + on_nll * s)
            store(work, of_squares + i, load(work, of_squares + i) + on_squares * s)
            if t + 1 < years:
                store(work, now + size + i, load(slope, t) * s + direct)
    # Profiling out s takes this multiple of an outer product off the Hessian.
    profile = exact * 4.0 * precision * precision / (n * (2.0 + variance))
    curvature *= 2.0 / r0
    for i in range(size):
        for j in range(i + 1):
            one = -profile * load(work, of_squares + i) * load(work, of_squares + j)
            other = curvature if i <= R1 else same(0.0)
            for _ in range((i == R0) + (j == R0)):
                other *= -ratio
            for row in range(0, years * size, size):
                one += load(work, sensitivity + row + i) * load(work, mixed + row + j)
                other += load(work, mixed + row + i) * load(work, sensitivity + row + j)
            store(point, hessian + i * (i + 1) // 2 + j, one + other)


@inlined
def _factorise(point: Rows, size: int, damping: Lanes, factor: Rows) -> Lanes:
    """Cholesky's factor of the damped Hessian, with its diagonal inverted; and where it exists."""
    hessian = COORDINATES + 2 * size
    scale = abs(load(point, hessian))
    definite = scale >= 0.0
    for i in range(size):
        row = i * (i + 1) // 2
        for j in range(i + 1):
            element = load(point, hessian + row + j)
            rest, other = element, j * (j + 1) // 2
            for k in range(j):
                rest -= load(factor, row + k) * load(factor, other + k)
            if j < i:
                store(factor, row + j, rest * load(factor, other + j))
            else:
                rest += damping * scale
                definite = definite & (rest > _SINGULAR * abs(element))
                store(factor, row + i, 1.0 / math.sqrt(rest))
    return definite


@inlined
def _propose(best: Rows, trial: Rows, size: int, damping: Lanes, factor: Rows) -> Lanes:
    """Put the damped Newton step's end in `trial`, and give the gain that it promises."""
    step, gain, length = COORDINATES + size, same(0.0), same(0.0)
    for i in range(size):
        rest = -load(best, COORDINATES + size + i)
        for k in range(i):
            rest -= load(factor, i * (i + 1) // 2 + k) * load(trial, step + k)
        rest *= load(factor, i * (i + 3) // 2)
        store(trial, step + i, rest)
        gain += rest * rest
    for i in range(size - 1, -1, -1):
        rest = load(trial, step + i)
        for k in range(i + 1, size):
            rest -= load(factor, k * (k + 1) // 2 + i) * load(trial, step + k)
        rest *= load(factor, i * (i + 3) // 2)
        store(trial, step + i, rest)
        store(trial, COORDINATES + i, load(best, COORDINATES + i) + rest)
        length += rest * rest
    return 0.5 * (gain + damping * abs(load(best, COORDINATES + 2 * size)) * length)


@inlined
def _advance(best: Rows, trial: Rows, size: int, search: Rows, factor: Rows) -> None:
    """Keep the trial point where it is better, adjust the damping, and choose the next one."""
    damping, promised = load(search, DAMPING), load(search, PROMISED)
    passes, growth = load(search, PASSES) + 1.0, load(search, GROWTH)
    gain = load(best, NLL) - load(trial, NLL)
    last = (promised < _CLOSE) & (damping <= 0.0) & (passes > _GAUSS_NEWTON_PASSES + 1)
    for i in range(size):
        last = last & (abs(load(trial, COORDINATES + size + i)) < _FLAT)
    # So near the optimum, rounding can hide the gain.
    better = (gain > 0.0) | ((promised < _CLOSE) & (gain > -_CLOSE)) | (passes <= 1.0)
    for row in range(len(best)):
        store(best, row, where(better, load(trial, row), load(best, row)))
    eased = damping * where(gain > 0.75 * promised, 0.1, where(gain > 0.25 * promised, 0.5, 2.0))
    eased = where((eased < _LEAST_DAMPING) | (promised < 1e-3), 0.0, eased)
    damping = where(better, eased, growth * where(damping > 0.0, damping, 100 * _LEAST_DAMPING))
    damping = where(last, 0.0, damping)
    r0, r1, v = load(best, COORDINATES), load(best, COORDINATES + R1), load(best, COORDINATES + V)
    far_outside = (v < -0.5) | (v > 1.5) | (r1 < -r0) | (r1 > 3.0 * r0)
    finished = last | far_outside | (passes >= MAX_PASSES) | ~(load(best, NLL) < np.inf)
    damping = where(finished, 0.0, damping)
    while True:
        definite = _factorise(best, size, damping, factor)
        finished = finished | (~definite & (damping > 1e12))
        again = ~definite & ~finished
        if not anywhere(again):
            break
        damping = where(again, where(damping > 0.0, 4.0 * damping, 10 * _LEAST_DAMPING), damping)
    store(search, PROMISED, _propose(best, trial, size, damping, factor))
    store(search, DAMPING, damping)
    store(search, GROWTH, where(better, 4.0, 2.0 * growth))
    store(search, PASSES, passes)
    store(search, FINISHED, where(finished, 1.0, 0.0))
    store(search, DEFINITE, where(definite, 1.0, 0.0))


@cached_kernel
def _fit_all(
    log_indices: Array,
    starts: Array,
    observed: NDArray[np.bool_],
    catch: Array,
    covariates: Array,
    points: Array,
    searches: Array,
    memory: tuple[Rows, ...],
) -> None:
    best, trial, search, factor, log_index, stock, slope, residual, work, taken = memory
    fits, size = starts.shape
    following, running = 0, 0
    while True:
        for lane in range(WIDTH):
            if search[FINISHED, lane] == 0.0:
                continue
            fit = int(taken[0, lane])
            if fit >= 0:
                for row in range(points.shape[1]):
                    points[fit, row] = best[row, lane]
                for row in range(searches.shape[1]):
                    searches[fit, row] = search[row, lane]
                taken[0, lane] = -1.0
                running -= 1
            if following < fits:
                for t in range(len(catch)):
                    log_index[t, lane] = log_indices[following, t]
                for i in range(size):
                    trial[COORDINATES + i, lane] = starts[following, i]
                best[NLL, lane] = np.inf
                search[DAMPING, lane], search[PROMISED, lane] = _FIRST_DAMPING, 1.0
                search[PASSES, lane] = 0.0
                taken[0, lane] = following
                following += 1
                running += 1
        if running == 0:
            return
        n = _project(trial, log_index, observed, catch, covariates, stock, slope, residual)
        exact = where(load(search, PASSES) >= _GAUSS_NEWTON_PASSES, 1.0, 0.0)
        _differentiate(trial, n, exact, observed, catch, covariates, stock, slope, residual, work)
        _advance(best, trial, size, search, factor)


def minimise(
    log_indices: Array,
    starts: Array,
    catch: Array,
    covariates: Array,
) -> tuple[Array, Array]:
    """Fit each row of `log_indices` from that row of `starts`. All rows have NaN in the same years.

    Returns:
        A row per fit of the point where it ended, and one of the state of its search.
    """
    (fits, years), size = log_indices.shape, D + covariates.shape[1]
    if starts.shape != (fits, size) or not len(catch) == len(covariates) == years:
        raise ValueError("the shapes of the data and the starting values do not agree")
    half = size * (size + 1) // 2
    height = COORDINATES + 2 * size + half
    heights = (height, height, GROWTH + 1, half, years, 2 * years, years, years)
    memory = tuple(map(rows, (*heights, 2 * years * (size + 1) + size, 1)))
    memory[2][FINISHED], memory[-1][0] = 1.0, -1.0
    points, searches = np.empty((fits, height)), np.empty((fits, DEFINITE + 1))
    log_indices, starts, catch, covariates = (
        np.require(array, np.float64, ["C", "W"])
        for array in (log_indices, starts, catch, covariates)
    )
    observed = ~np.isnan(log_indices[0])
    _fit_all(log_indices, starts, observed, catch, covariates, points, searches, memory)
    return points, searches
