"""Proximities and their scaling, against closed forms, scikit-learn and the hake paper."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import pdist, squareform
from sklearn.manifold import smacof

from ensemble_lib import InputError
from ensemble_lib.datasets import load_dataset
from ensemble_lib.methods import mds


@pytest.fixture(scope="module")
def hake():
    return load_dataset("hake-reference-set").tables["proximity"]


def test_proximity_is_the_closed_form_in_the_correlation():
    series = pd.DataFrame(np.random.default_rng(1).normal(size=(12, 5)))
    expected = np.sqrt(2 * (len(series) - 1) * (1 - series.corr()).clip(lower=0))
    np.testing.assert_allclose(mds.proximity_matrix(mds.z_scores(series)), expected, atol=1e-7)


def test_points_in_space_are_recovered_on_a_scale_with_unit_root_mean_square():
    true = pdist(np.random.default_rng(2).normal(size=(9, 3)))
    found = mds.embed(pd.DataFrame(squareform(true)))
    np.testing.assert_allclose(
        squareform(found.distances), true / np.sqrt(np.mean(true**2)), atol=1e-6
    )
    assert found.converged


def test_four_equidistant_points_in_a_plane_form_a_square():
    found = mds.embed(pd.DataFrame(1 - np.eye(4)), dimensions=2)
    side = (2 + np.sqrt(2)) / 4  # minimises 4 (s - 1)^2 + 2 (s sqrt 2 - 1)^2
    expected = [side] * 4 + [side * np.sqrt(2)] * 2
    np.testing.assert_allclose(np.sort(squareform(found.distances)), expected, atol=1e-6)


@pytest.mark.parametrize(
    ("dimensions", "stress"), [(1, 0.01235), (2, 0.00112), (3, 0.00022), (4, 0.00006)]
)
def test_hake_stress_is_the_independently_measured_minimum(hake, dimensions, stress):
    found = mds.embed(hake, dimensions=dimensions)
    target = squareform(hake.to_numpy())
    target = target / np.sqrt(np.mean(target**2))
    distances = pdist(found.coordinates)
    assert found.stress == pytest.approx(np.sum((target - distances) ** 2) / np.sum(distances**2))
    assert found.stress == pytest.approx(stress, abs=5e-6)


def test_hake_distances_agree_with_smacof_run_to_convergence(hake):
    scaled = mds.scaled_proximities(hake).to_numpy()
    points, _ = smacof(scaled, n_components=3, n_init=4, max_iter=5000, eps=1e-13, random_state=0)
    np.testing.assert_allclose(squareform(mds.embed(hake).distances), pdist(points), atol=1e-3)


def test_identical_models_are_ordinary_input():
    same = pd.DataFrame({"a": [1, 2, 4], "b": [10, 20, 40], "c": [3, 4, 6]})
    found = mds.embed(mds.proximity_matrix(mds.z_scores(same)))
    assert found.stress == 0
    assert not found.distances.to_numpy().any()


def test_a_constant_trajectory_is_named():
    with pytest.raises(InputError, match=r"model flat.*constant"):
        mds.z_scores(pd.DataFrame({"fine": [1, 2, 3], "flat": [0.1, 0.1, 0.1]}))
