import numpy as np
import pytest
from PIL import ExifTags, Image, ImageOps

from facewire.capture.likeness.features.photo import read_photo

PIXELS = np.random.default_rng(0).integers(0, 256, (66, 88, 3), np.uint8)


def tags(orientation):
    exif = Image.Exif()
    exif[ExifTags.Base.Orientation], exif[ExifTags.Base.Make] = orientation, "Camera"
    exif.get_ifd(ExifTags.IFD.Exif)[ExifTags.Base.FocalLengthIn35mmFilm] = 50
    return exif.tobytes()


@pytest.mark.parametrize("orientation", range(1, 9))
def test_a_photo_is_upright_as_its_tag_says_unless_the_user_turns_it(tmp_path, orientation):
    Image.fromarray(PIXELS).save(path := tmp_path / "a.png", exif=tags(orientation))
    photo = read_photo(path)
    np.testing.assert_array_equal(photo.pixels, ImageOps.exif_transpose(Image.open(path)))
    assert photo.focal_px == pytest.approx(127, abs=1)
    np.testing.assert_array_equal(read_photo(path, 90).pixels, np.rot90(PIXELS, -1))


@pytest.mark.parametrize(
    ("sound", "damaged", "height"),
    [(b"MM\0*", b"M?\0*", 66), (b"\x01\x0f\0\x02", b"\x01\x1a\0\x02", 88)],
)
def test_damaged_tags_do_not_lose_the_photo(tmp_path, sound, damaged, height):
    Image.fromarray(PIXELS).save(path := tmp_path / "a.png", exif=tags(6).replace(sound, damaged))
    assert len(read_photo(path).pixels) == height
    assert len(read_photo(path, 180).pixels) == 66
