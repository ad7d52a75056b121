import numpy as np
import pytest

from facewire.head.camera import Camera
from facewire.head.raster import rasterize, rasterize_mesh, sample

SQUARE = np.array([[[1, 1], [5, 1], [5, 4]], [[1, 1], [1, 4], [5, 4]]], dtype=float)


def test_two_halves_cover_a_square_with_no_gap():
    fragments = rasterize(SQUARE, None, 6, 5)
    expected = np.zeros((5, 6))
    expected[1:4, 1:5] = 1
    assert (fragments.picture(np.ones(len(fragments.pixels))) == expected).all()


def test_the_nearest_triangle_wins_and_its_points_project_to_their_pixels():
    camera = Camera(20, 16, 30)
    slanted = np.array([[-9, -9, -30], [9, -9, -60], [0, 9, -40.0]])
    vertices = np.vstack([slanted * 2, slanted])
    triangles = np.arange(6).reshape(2, 3)
    fragments = rasterize_mesh(vertices, triangles, camera)
    assert set(fragments.triangles) == {1}
    centres = np.column_stack([fragments.pixels % 20, fragments.pixels // 20]) + 0.5
    points = fragments.interpolate(vertices[triangles])
    assert camera.project(points) == pytest.approx(centres)
    assert camera.unproject(centres, fragments.distances) == pytest.approx(points)


def test_sampling_blends_between_pixel_centres():
    picture = np.array([[[0], [100]]], np.uint8)
    points = np.array([[0.5, 0.5], [1.25, 0.5], [9, 9]])
    assert sample(picture, points).ravel().tolist() == [0, 75, 100]
