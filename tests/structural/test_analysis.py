"""The finite elements against closed forms, and their derivatives against differences."""

import numpy as np
import pytest
from generated_structures import braced_truss, clamped_plate, random_structure
from numpy.testing import assert_allclose

from pyoptlegacy import check_derivatives
from pyoptlegacy.problems._structural.models import MODELS, plate, three_bar
from pyoptlegacy.structural import Structure, limits


def test_three_bars_match_the_textbook_formulas():
    outer, middle = 0.7, 1.3
    found = Structure.from_dict(three_bar()).analyze([outer, middle, outer])
    shared = np.sqrt(2) * outer**2 + 2 * outer * middle
    stresses = 20 / shared * np.array([np.sqrt(2) * outer + middle, np.sqrt(2) * outer, -middle])
    assert_allclose(found.stresses, [stresses, stresses[::-1]])
    assert_allclose(found.displacements[0, 2], [20 / outer / 1e4, -stresses[1] / 1e4])
    assert found.weight == pytest.approx(2 * np.sqrt(2) * outer + middle)
    assert found.utilization == pytest.approx(stresses[0] / 20)


def test_compression_and_displacement_count_against_their_own_limits():
    weak = Structure.from_dict(three_bar() | {"stress_limits": [-1, 20]}).analyze()
    assert weak.utilization == pytest.approx(-weak.stresses.min())
    stiff = Structure.from_dict(three_bar() | {"displacement_limit": 1e-4}).analyze()
    assert stiff.utilization == pytest.approx(20)


@pytest.mark.parametrize("clockwise", [False, True])
def test_patch_of_distorted_triangles_carries_uniform_stress(clockwise):
    model = plate(5, clamped=False)
    inner = np.arange(25).reshape(5, 5)[1:-1, 1:-1].ravel()
    model["nodes"][inner] += np.random.default_rng(0).uniform(-0.5, 0.5, (9, 2))
    if clockwise:
        model["elements"] = [corners[::-1] for corners in model["elements"]]
    found = Structure.from_dict(model).analyze(0.4)
    for case, stress in enumerate([[15e3, 0, 0], [0, 0, 7500]]):
        assert_allclose(found.stress_components[case], np.tile(stress, (32, 1)), atol=1e-7)
    assert_allclose(found.stresses[1], 7500 * np.sqrt(3))
    x, y = model["nodes"].T
    assert_allclose(found.displacements[0], 1.5e-3 * np.c_[x, -0.3 * y], atol=1e-14)
    assert_allclose(found.displacements[1], 7500 * 2.6e-7 * np.c_[0 * x, x], atol=1e-14)
    assert found.weight == pytest.approx(76.8)


def test_slender_truss_is_no_mechanism_and_bends_like_a_beam():
    bays = 600
    found = Structure.from_dict(braced_truss(bays, 1)).analyze(1.0)
    beam = 100 * (100.0 * bays) ** 3 / (3 * 21000 * 2 * 50**2)
    assert -found.displacements[0, -1, 1] == pytest.approx(beam, rel=1e-3)


def test_node_numbers_do_not_matter(monkeypatch):
    # The shuffled numbers would give a band of 800 by 800.
    monkeypatch.setattr("pyoptlegacy.structural.stiffness.MAX_BAND_ENTRIES", 20_000)
    model = braced_truss(100, 3)
    new = np.random.default_rng(1).permutation(len(model["nodes"]))
    shuffled = model | {
        "nodes": model["nodes"][np.argsort(new)],
        "elements": new[model["elements"]],
        "supports": [[new[node], axis] for node, axis in model["supports"]],
        "loads": [[[new[node], *rest] for node, *rest in case] for case in model["loads"]],
    }
    expected, found = (Structure.from_dict(each).analyze() for each in (model, shuffled))
    assert_allclose(found.stresses, expected.stresses, atol=1e-6)
    assert_allclose(found.displacements[:, new], expected.displacements, atol=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_derivatives_agree_with_differences(seed):
    structure, rng = Structure.from_dict(random_structure(seed)), np.random.default_rng(seed)
    sizes = structure.initial_sizes * rng.uniform(0.3, 1, len(structure.initial_sizes))
    step = 1e-5 * sizes * rng.normal(size=len(sizes))
    here, ahead, behind = (structure.analyze(sizes + k * step) for k in (0, 1, -1))

    def agree(derivatives, of):
        change = (of(ahead) - of(behind)) / 2
        assert_allclose(derivatives @ step, change, atol=1e-6 * np.abs(change).max())

    agree(here.stress_gradients(), lambda at: at.stresses)
    agree(here.displacement_gradients(), lambda at: at.displacements)
    on_stress = rng.normal(size=here.stresses.shape)
    on_moves = rng.normal(size=here.displacements.shape)
    agree(here.hessian(on_stress), lambda at: np.tensordot(on_stress, at.stress_gradients()))
    agree(
        here.hessian(displacement_weights=on_moves),
        lambda at: np.tensordot(on_moves, at.displacement_gradients(), 3),
    )


@pytest.mark.parametrize("name", ["ten-bar-displacement", "plate-9"])
def test_problem_has_right_derivatives(name):
    assert check_derivatives(Structure.from_dict(MODELS[name]).problem()).ok


def test_unstressed_plate_has_zero_derivatives():
    found = Structure.from_dict(plate(2) | {"loads": [[]]}).analyze()
    assert not found.stress_gradients().any()
    assert not found.hessian(1.0).any()


def test_large_structure_is_analysed_but_not_sized():
    structure = Structure.from_dict(clamped_plate(101, 40))
    assert len(structure.initial_sizes) > limits.MAX_SIZES
    assert structure.analyze(1.0).stresses[0].mean() == pytest.approx(4000, rel=0.02)
    for call in (structure.optimize, structure.analyze().stress_gradients):
        with pytest.raises(ValueError, match=r"4,040 sizes; the limit .* is 4,000"):
            call()


def test_many_load_cases_are_refused_at_once():
    model = braced_truss(100, 1)
    with pytest.raises(ValueError, match="use fewer sizes or load cases"):
        Structure.from_dict(model | {"loads": model["loads"] * 100}).optimize()
