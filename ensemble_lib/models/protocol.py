"""What a model must do to take part in a cross-conditional decision analysis."""

import hashlib
import io
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["DataFiles", "Fit", "Model", "simulation_rng"]

GRADIENT_TOLERANCE = 0.01
# Why a fit is not usable, in the words of the report. Result tables hold the position's name.
CAUSES = {
    "": "Converged",
    "boundary": "Ran to a boundary",
    "gradient": "Gradient too large",
    "hessian": "Hessian not positive definite",
    "not converged": "Reported as not converged",
    "no estimate": "No finite estimate",
    "crashed": "Crashed",
    "timed out": "Timed out",
    "simulation failed": "Its data set could not be simulated",
}
CODES = {cause: code for code, cause in enumerate(CAUSES)}


class DataFiles(Mapping[str, bytes]):
    r"""A data set: the contents of its files, by name. It is never changed in place.

    >>> data = DataFiles({"survey.csv": b"year,index\n2020,1.5\n"})
    >>> survey = data.table("survey.csv")
    >>> data.replace("survey.csv", survey.assign(index=2 * survey["index"]))["survey.csv"]
    b'year,index\n2020,3.0\n'
    """

    def __init__(self, files: Mapping[str, bytes]) -> None:
        self._files = dict(sorted(files.items()))

    def __getitem__(self, name: str) -> bytes:
        if name not in self._files:
            raise KeyError(f"{name} is not among the data files, {list(self._files)}")
        return self._files[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._files)

    def __len__(self) -> int:
        return len(self._files)

    def table(self, name: str) -> "pd.DataFrame":
        """Read a CSV file."""
        import pandas as pd

        return pd.read_csv(io.BytesIO(self[name]))

    def replace(self, name: str, contents: "pd.DataFrame | str | bytes") -> "DataFiles":
        """A copy in which one file is replaced. A table is written as CSV, without its index."""
        self[name]
        if not isinstance(contents, str | bytes):
            contents = contents.to_csv(index=False, lineterminator="\n")
        new = contents.encode() if isinstance(contents, str) else contents
        return DataFiles({**self._files, name: new})


@dataclass(frozen=True, kw_only=True)
class Fit:
    """A model's estimate, with whichever convergence diagnostics it has (step 2f).

    Attributes:
        estimate: The quantity of interest, such as the OFL.
        converged: The model's own verdict.
        max_gradient: The largest absolute element of the gradient; it must be under 0.01.
        positive_definite: Whether the Hessian is.
        interior: Whether every parameter is clear of its bounds.
        state: Whatever `Model.simulate` needs, such as the parameters. It must be picklable.

    >>> Fit(estimate=0.2, max_gradient=1e-5).cause, Fit(estimate=0.2, max_gradient=0.3).cause
    ('', 'gradient')
    """

    estimate: float
    converged: bool = True
    neg_log_lik: float | None = None
    max_gradient: float | None = None
    positive_definite: bool = True
    interior: bool = True
    state: Any = None

    def __post_init__(self) -> None:
        for name in ("converged", "positive_definite", "interior"):
            if getattr(self, name) not in (True, False):
                raise TypeError(f"{name} must be True or False, not {getattr(self, name)!r}")

    @property
    def cause(self) -> str:
        """The first reason why the fit is not usable; empty if it is usable."""
        failures = {
            "boundary": not self.interior,
            "gradient": not abs(self.max_gradient or 0.0) < GRADIENT_TOLERANCE,
            "hessian": not self.positive_definite,
            "not converged": not self.converged,
            "no estimate": not math.isfinite(self.estimate),
        }
        return next((cause for cause, failed in failures.items() if failed), "")


class Model(Protocol):
    """Any class with these two methods. It need not inherit from this one."""

    def fit(self, data: DataFiles) -> Fit:
        """Fit the model to a data set (steps 2a, 2c and 2e).

        If the method also has a parameter ``start``, each fit to simulated data is given this
        model's base fit there.
        """

    def simulate(self, fit: Fit, data: DataFiles, rng: np.random.Generator) -> DataFiles:
        """Draw a data set from the base `fit` to the real `data` (step 2b), using only `rng`."""


def simulation_rng(seed: int, pivot: str, sim: int) -> np.random.Generator:
    """The random numbers of one simulation.

    They depend on the pivot's name and the simulation's number alone, and so not on the other
    models, the number of simulations, or the order of the work.

    >>> simulation_rng(1, "a", 7).random() == simulation_rng(1, "a", 7).random()
    True
    """
    digest = hashlib.sha256(f"{seed} {sim} {pivot}".encode()).digest()
    return np.random.Generator(np.random.PCG64(np.frombuffer(digest, "<u4")))
