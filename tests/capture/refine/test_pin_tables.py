import pytest

from facewire.capture.refine.tables import read_pins
from facewire.capture.take import Pin
from facewire.codec import InputError


@pytest.mark.parametrize(
    "text",
    [
        "frame, point, x, y\n40, 8.10, 312.5, 240\n",
        "Frame;Point;X;Y\r\n40;'8,10;312,5;240\r\n",
        "point,y,x,frame\n8.10,240,312.5,40\n8.10,240,312.5,40\n",
    ],
)
def test_pins_are_read_as_people_write_them(tmp_path, text):
    (tmp_path / "pins.csv").write_text(text)
    assert read_pins(tmp_path / "pins.csv") == [Pin(40, "8.10", 312.5, 240)]


@pytest.mark.parametrize(
    ("rows", "cause"),
    [("40,8.1,300,240\n40,8.1,310,250\n", "Line 3 .* shortened"), ("", "no pins")],
)
def test_a_table_that_would_lose_pins_is_refused(tmp_path, rows, cause):
    (tmp_path / "pins.csv").write_text(f"frame,point,x,y\n{rows}")
    with pytest.raises(InputError, match=rf"pins\.csv: .*{cause}"):
        read_pins(tmp_path / "pins.csv")
