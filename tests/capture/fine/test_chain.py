import numpy as np
import pytest

from facewire.capture.fine.chain import Equations, corrections


@pytest.mark.parametrize("count", [1, 2, 300])
def test_the_streamed_solve_is_that_of_the_whole_system(count):
    random = np.random.default_rng(0)
    roots = random.normal(size=(2, count, 3, 6))
    own, links = roots @ roots.swapaxes(2, 3)
    gradients, link_gradients = random.normal(size=(2, count, 3))
    matrix, wanted = np.zeros((count, 3, count, 3)), gradients.copy()
    for frame in range(count):
        matrix[frame, :, frame] += own[frame]
        for a, b in [(0, 0), (1, 1), (0, 1), (1, 0)] * (frame > 0):
            matrix[frame - a, :, frame - b] += links[frame] * (-1) ** (a + b)
    wanted[1:] += link_gradients[1:]
    wanted[:-1] -= link_gradients[1:]
    whole = -np.linalg.solve(matrix.reshape(3 * count, -1), wanted.ravel()).reshape(count, 3)
    equations = Equations(own, gradients, links, link_gradients)
    batches = (equations[first : first + 16] for first in range(0, count, 16))
    assert np.array(list(corrections(batches))) == pytest.approx(whole, abs=1e-6)
