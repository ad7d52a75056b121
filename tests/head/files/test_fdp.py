import numpy as np
import pytest

from facewire.codec.errors import InputError
from facewire.head.files.fdp import read_fdp, write_fdp
from facewire.head.generic import generic_head


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "face.fdp").write_bytes(text.encode(encoding))
    return read_fdp(tmp_path / "face.fdp")


def test_points_and_texture_coordinates_come_back(tmp_path):
    head = generic_head()
    write_fdp(head, tmp_path / "face.fdp", {"2.10": np.array([0.5, 0.25])})
    definition = read_fdp(tmp_path / "face.fdp")
    assert len(definition.points) == 84
    for point, place in definition.points.items():
        assert place == pytest.approx(head.point_mm(point), abs=1e-4)
    assert {point: uv.tolist() for point, uv in definition.uvs.items()} == {"2.10": [0.5, 0.25]}


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (
            "# FDP\r\n1.0 a.fdp 0 0 0 0 0 0\r\n 2.1 0 -1.5 2 0.10\r\n2.10\t1 2 3 0.9\r\nNUL 0",
            "utf-16",
        ),
        ("Visage é\n2.1;0;-1,5;2;0.10\n2.10;1;2;3;0.9\n12.1;0;0;0;0.1\n", "cp1252"),
        ("2.1,0,-1.5,2\n2.10,1,2,3 # chin\n3.1 0 0 0 -1.-1", "utf-8-sig"),
    ],
)
def test_it_is_read_as_people_save_it(tmp_path, text, encoding):
    points = {
        point: place.tolist() for point, place in read(tmp_path, text, encoding).points.items()
    }
    assert points == {"2.1": [0, -1.5, 2], "2.10": [1, 2, 3]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2.1 0 1", "Line 1 has 2 values"),
        ("2.1 0 1 nan", "'nan'"),
        ("2.1 0 1 2\n2.1 3 4 5", "Line 2 gives point 2.1 again"),
        ("<xfdp>", "XML"),
        ("hello", "no feature points"),
    ],
)
def test_faults_name_the_file_and_the_cause(tmp_path, text, message):
    with pytest.raises(InputError, match=rf"face\.fdp: .*{message}"):
        read(tmp_path, text)


def test_a_real_file(shared):
    points = read_fdp(shared / "mpeg4/corpus/fdp/candide3.fdp").points
    assert (points["2.1"][1], points["2.10"][1], len(points)) == (-1.1928, -0.8274, 67)
