"""Write the data of the three examples. The stocks and all their parameters are invented."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd


def fishery(rng):
    """A Schaefer stock that is fished down and then allowed to recover."""
    rates = np.interp(range(30), [0, 12, 17, 21, 29], [0.03, 0.35, 0.35, 0.1, 0.12])
    biomass = [10_000.0]
    for rate in rates[:-1]:
        biomass.append(biomass[-1] * (1 + 0.4 * (1 - biomass[-1] / 10_000) - rate))
    index = 0.001 * np.array(biomass) * rng.lognormal(0, 0.15, 30)
    return {"year": range(1996, 2026), "catch": (rates * biomass).round(), "index": index.round(3)}


def season(rng):
    """900 thousand squid, of which each boat-day takes 0.1%."""
    effort = rng.integers(60, 110, 14)
    left = 900 * np.exp(-np.cumsum([0, *(0.001 * effort * rng.lognormal(0, 0.12, 14))]))
    return {"week": range(1, 15), "effort": effort, "catch": -np.diff(left).round(2)}


def broods(rng):
    """A Ricker stock with five recruits per spawner when it is sparse."""
    spawners = rng.uniform(10, 160, 35).round(1)
    recruits = 5 * spawners * np.exp(-0.01 * spawners) * rng.lognormal(0, 0.3, 35)
    return {"year": range(1986, 2021), "spawners": spawners, "recruits": recruits.round(1)}


if __name__ == "__main__":
    root = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent
    for folder, make in {
        "python-class": fishery,
        "external-program": season,
        "r-tmb": broods,
    }.items():
        (root / folder).mkdir(parents=True, exist_ok=True)
        table = pd.DataFrame(make(np.random.default_rng(1)))
        table.to_csv(root / folder / f"{make.__name__}.csv", index=False, lineterminator="\n")
