import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from facewire.head.deform.cylinder import cylinder_weights, unrolled_mm
from facewire.head.deform.dirichlet import dirichlet_weights, sibson_coordinates
from facewire.head.deform.similarity import Similarity, align, best_rotations
from facewire.head.generic import generic_head

RANDOM = np.random.default_rng(1)
CUBE = np.array(np.meshgrid(*[[-1.0, 1.0]] * 3)).reshape(3, -1).T
SITES = np.vstack([RANDOM.uniform(-0.6, 0.6, (30, 3)), CUBE])


def test_sibson_coordinates_are_the_volumes_that_a_point_takes():
    point, samples = np.array([0.05, -0.1, 0.1]), RANDOM.uniform(-0.5, 0.5, (600_000, 3))
    distances, owners = KDTree(SITES).query(samples)
    taken = owners[np.linalg.norm(samples - point, axis=1) < distances]
    shares = np.bincount(taken, minlength=len(SITES)) / len(taken)
    np.testing.assert_allclose(sibson_coordinates(SITES, point[None])[0], shares, atol=0.015)


def test_sibson_coordinates_give_the_point_back_even_on_a_grid_full_of_ties():
    grid = np.array(np.meshgrid(*[np.linspace(-1, 1, 5)] * 3)).reshape(3, -1).T
    points = np.vstack([RANDOM.uniform(-0.9, 0.9, (200, 3)) * [0, 1, 1], [[0.25, 0.25, 0.25]]])
    coordinates = sibson_coordinates(grid, points)
    np.testing.assert_allclose(coordinates @ grid, points, atol=1e-3)
    assert coordinates.min() > -1e-3


def test_a_control_carries_its_own_vertex_and_leaves_the_far_side_alone():
    head = generic_head()
    controls = np.unique(head.feature_vertices)
    weights = dirichlet_weights(head.vertices_mm[controls], head.vertices_mm[:4368])
    chin = weights[:, list(controls).index(head.vertex_of("2.1"))]
    assert chin[head.vertex_of("2.1")] == 1
    assert 20 < np.count_nonzero(chin > 0.2) < 600
    assert not chin[(head.vertices_mm[:4368, 1] > 50)].any()
    np.testing.assert_allclose(weights.sum(axis=1), 1)


def test_the_expanded_triangulation_covers_the_whole_head():
    head = generic_head()
    known_mm = np.array([head.point_mm(p) for p in ("4.5", "4.6", "9.3", "2.13", "2.14", "2.1")])
    weights = cylinder_weights(known_mm, head.vertices_mm)
    assert weights.min() > -1e-9
    np.testing.assert_allclose(weights.sum(axis=1), 1)
    lip = head.vertex_of("8.1")
    assert weights[lip] @ unrolled_mm(known_mm) == pytest.approx(unrolled_mm(head.vertices_mm)[lip])


def test_alignment_finds_a_similarity_and_never_a_reflection():
    move = Similarity(Rotation.from_rotvec([1, 2, 0.5]).as_matrix(), 0.01, np.array([3.0, 4, 5]))
    np.testing.assert_allclose(align(SITES, move(SITES)).inverse()(move(SITES)), SITES, atol=1e-9)
    assert np.linalg.det(align(SITES, -SITES).rotation) == pytest.approx(1)


def test_many_rotations_are_found_at_once_and_points_of_no_weight_do_not_count():
    rotations = Rotation.from_rotvec([[1, 2, 0.5], [0, -3, 0.1]]).as_matrix()
    targets = (SITES + 7) @ rotations.swapaxes(1, 2) + [100, 0, -50]
    weights = np.ones(targets.shape[:2])
    targets[0, 3], weights[0, 3] = 1000, 0
    np.testing.assert_allclose(best_rotations(SITES, targets, weights), rotations, atol=1e-9)
