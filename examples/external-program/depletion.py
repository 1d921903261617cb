"""Depletion estimates of the animals left at the end of a season.

    python depletion.py fit leslie|delury    writes result.csv and fitted.json
    python depletion.py simulate SEED        overwrites season.csv, using base/fitted.json

Leslie's method regresses catch rate on cumulative catch, and DeLury's its logarithm on cumulative
effort. The program knows nothing of ensemble-book.
"""

import csv
import itertools
import json
import math
import random
import statistics
import sys
from pathlib import Path

SEASON = Path("season.csv")


def read_season():
    rows = list(csv.DictReader(SEASON.read_text(encoding="utf-8").splitlines()))
    return [float(row["effort"]) for row in rows], [float(row["catch"]) for row in rows]


def to_midweek(values):
    totals = itertools.accumulate(values)
    return [total - value / 2 for total, value in zip(totals, values, strict=True)]


def fit(method):
    effort, catch = read_season()
    rates = [c / e for c, e in zip(catch, effort, strict=True)]
    if method == "leslie":
        slope, intercept = statistics.linear_regression(to_midweek(catch), rates)
        start = intercept / -slope
        left = start - sum(catch)
        expected = [intercept + slope * taken for taken in to_midweek(catch)]
    else:
        slope, intercept = statistics.linear_regression(to_midweek(effort), [*map(math.log, rates)])
        start = math.exp(intercept) / -slope
        left = start * math.exp(slope * sum(effort))
        expected = [math.exp(intercept + slope * spent) for spent in to_midweek(effort)]
    interior = slope < 0 and left > 0
    Path("result.csv").write_text(f"estimate,interior\n{left},{interior}\n", encoding="utf-8")
    if interior:
        sd = statistics.stdev(math.log(r / e) for r, e in zip(rates, expected, strict=True))
        fitted = {"start": start, "catchability": -slope, "sd": sd}
        Path("fitted.json").write_text(json.dumps(fitted), encoding="utf-8")


def simulate(seed):
    fitted = json.loads(Path("base/fitted.json").read_text(encoding="utf-8"))
    rng, left, lines = random.Random(int(seed)), fitted["start"], ["week,effort,catch"]
    for week, effort in enumerate(read_season()[0], 1):
        mortality = fitted["catchability"] * effort * rng.lognormvariate(0, fitted["sd"])
        catch = -left * math.expm1(-mortality)
        left -= catch
        lines.append(f"{week},{effort},{catch}")
    SEASON.write_text("\n".join(lines) + "\n", encoding="utf-8")


if __name__ == "__main__":
    {"fit": fit, "simulate": simulate}[sys.argv[1]](sys.argv[2])
