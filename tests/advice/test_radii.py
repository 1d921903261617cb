"""The curves over the radii, and the perfect-model test."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from ensemble_lib.analyses.runner import run_analyses
from ensemble_lib.datasets import load_dataset
from ensemble_lib.errors import InputError
from ensemble_lib.methods.calibration import calibrate_radius


def scattered(count, seed=3):
    random = np.random.default_rng(seed)
    points = random.normal(0, 0.5, (count, 2))
    return pd.DataFrame(cdist(points, points)), pd.Series(
        points[:, 0] + random.normal(0, 0.1, count)
    )


def test_coverage_against_a_plain_loop():
    distances, target = scattered(40)
    radii = [0.1, 0.2, 0.3, 0.5, 1, 3]
    expected = []
    for radius in radii:
        covered = 0
        for truth in distances:
            rest = distances[truth] > 0.15
            weights = np.exp(-((distances[truth][rest] / radius) ** 2))
            low, high = np.quantile(
                target[rest], [0.1, 0.9], weights=weights, method="inverted_cdf"
            )
            covered += low <= target[truth] <= high
        expected.append(covered / 40)
    found = calibrate_radius(distances, target, twins=distances <= 0.15, radii=radii)
    assert_allclose(found.coverage, expected)
    assert expected[0] < 0.8
    assert found.radius == next(r for r, c in zip(radii, expected, strict=True) if c >= 0.8)


def test_eleven_models_cover_at_most_nine():
    found = calibrate_radius(*scattered(11), coverage=0.9)
    assert (found.radius, found.ceiling) == (None, pytest.approx(9 / 11))
    assert found.coverage.max() <= found.ceiling


def test_a_twin_does_not_vouch_for_the_truth():
    distances, target = scattered(6)
    twice = [*range(6), *range(6)]
    doubled = pd.DataFrame(distances.to_numpy()[np.ix_(twice, twice)])
    found = calibrate_radius(doubled, pd.Series(target.to_numpy()[twice]))
    assert_allclose(found.coverage, calibrate_radius(distances, target).coverage)


def test_identical_models_take_no_turns():
    found = calibrate_radius(pd.DataFrame(np.zeros((3, 3))), pd.Series([1, 2, 3]))
    assert (found.radius, found.turns) == (None, 0)


@pytest.mark.parametrize("kind", ["uniqueness", "quality"])
def test_a_calibrated_radius_is_the_one_in_force(analyse, ensemble, kind):
    found = analyse(ensemble(), calibration={"coverage": 0.6}, **{f"{kind}_radius": "calibrate"})
    curve = found["radius_coverage"].query("weighting == @kind")
    radius = float(curve.loc[curve["coverage"] >= 0.6, "radius"].min())
    assert found["values"][f"{kind}_radius"] == radius
    assert_allclose(found["weights"], analyse(ensemble(), **{f"{kind}_radius": radius})["weights"])
    on_curve = found["radius_curves"].query("weighting == @kind and radius == @radius")
    assert_allclose(on_curve["weight"], found["weights"][kind])


def test_when_no_radius_passes_the_published_ones_are_used(analyse, ensemble):
    found = analyse(ensemble(), uniqueness_radius="calibrate", quality_radius="calibrate")
    assert (found["values"]["uniqueness_radius"], found["values"]["quality_radius"]) == (0.51, 1.9)
    assert "No uniqueness radius passes" in found["cautions"]
    assert "No quality radius passes" in found["cautions"]


def test_the_targets(analyse, ensemble):
    inputs = ensemble()
    inputs["models"]["steepness"] = np.linspace(0.6, 0.95, 8)
    series = inputs["trajectories"].groupby("model")["value"]
    for target, expected in {
        None: series.last() / series.first(),
        "b": inputs["projections"].query("year == 2023").groupby("model")["b"].median(),
        "steepness": inputs["models"]["steepness"],
    }.items():
        found = analyse(inputs, calibration={"target": target})
        assert_allclose(found["calibration_target"]["target"], expected)
    with pytest.raises(
        InputError, match=r"calibration.target: there is no quantity 'B'.*steepness"
    ):
        analyse(inputs, calibration={"target": "B"})


def test_the_hake_curves_pass_through_the_published_weights():
    results = run_analyses(load_dataset("hake-reference-set"), only=["radii"])["radii"]
    weights = results.tables["radius_curves"].query("radius == 0.51").set_index("model")["weight"]
    assert_allclose(weights[["RS1", "RS10", "RS13"]], [0.043, 0.266, 0.259], atol=0.003)


def test_proximities_alone_cannot_be_calibrated():
    dataset = load_dataset("hake-reference-set", overrides=["uniqueness_radius=calibrate"])
    with pytest.raises(InputError, match=r"settings.uniqueness_radius: there is nothing"):
        run_analyses(dataset, only=["nearness"])
