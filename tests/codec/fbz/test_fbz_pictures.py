import numpy as np
import pytest

from facewire.codec.fbz.entropy import Reader, Writer
from facewire.codec.fbz.pictures import wavelet
from facewire.codec.fbz.pictures.eigen import (
    VALUE_BITS,
    Allowance,
    read_eigen_pictures,
    read_still,
    write_eigen_pictures,
    write_still,
)
from facewire.codec.fbz.pictures.film import (
    Region,
    planes_of,
    read_film,
    write_end,
    write_reference,
)


def waves(shape, seed=0):
    y, x = np.indices(shape)
    a, b = np.random.default_rng(seed).uniform(2, 9, 2)
    return (60 * np.sin(x / a + seed) * np.cos(y / b)).astype(np.float32)


@pytest.mark.parametrize("shape", [(1, 1), (5, 40), (6, 6), (37, 23), (64, 50)])
def test_a_still_of_any_size_comes_back_as_its_writer_saw_it(shape):
    picture, writer = np.array([waves(shape), waves(shape, 1)]), Writer()
    foreseen = write_still(writer, picture, 2.0, np.ones(shape))
    found = read_still(Reader(writer.finish()), picture.shape, Allowance(10**6))
    assert np.array_equal(found, foreseen)
    assert np.sqrt(np.mean((found / 2**VALUE_BITS - picture) ** 2)) < 1


def test_the_wavelet_keeps_energy_so_that_one_step_suits_every_band():
    noise = np.random.default_rng(0).normal(size=(96, 96)).astype(np.float32)
    assert np.linalg.norm(wavelet.analyse(noise)) == pytest.approx(np.linalg.norm(noise), rel=0.05)


def test_a_film_of_two_causes_takes_two_eigen_pictures():
    weights = np.column_stack([np.sin(np.arange(50) / 4), np.arange(50) % 17 == 3])
    film = np.tensordot(weights, [waves((30, 30), seed)[None] for seed in (1, 2)], 1)
    writer = Writer()
    write_eigen_pictures(writer, film.astype(np.float32), 12.0, np.ones((30, 30)))
    data = writer.finish()
    found = read_eigen_pictures(Reader(data), 50, (1, 30, 30), Allowance(10**6))
    assert (len(found.bases), len(data) < 500) == (2, True)
    assert np.abs(found.picture(20) / 2**VALUE_BITS - film[20]).max() < 8


def test_colours_come_back():
    for colour in (255, 0, 0), (10, 200, 90), (255, 255, 255):
        writer = Writer()
        write_reference(
            writer, planes_of(np.full((8, 8, 3), colour, np.uint8)), 0.5, np.ones((8, 8))
        )
        write_end(writer)
        assert (read_film(Reader(writer.finish()), 1, Allowance(999)).rgb(0) == colour).all()


def test_a_region_fades_in_from_its_border():
    across = Region(0, 0, 10, 10, border=3).window(2)[10] / 2**16
    assert across[0] < 0.15
    assert across[10] == 1
    assert np.abs(np.diff(across)).max() < 0.15
