import pytest

from facewire.capture.speech.script import Bookmark, parse_script
from facewire.codec import InputError


def test_bookmarks_leave_the_text_and_keep_their_places():
    script = parse_script("One <FAP 31 -200 300>two< fap 2 1 63 0 >.")
    assert script.text.split() == ["One", "two", "."]
    assert script.bookmarks == (
        Bookmark(4, "raise_l_i_eyebrow", -200, 0.3),
        Bookmark(8, "joy", 63, 0),
    )


@pytest.mark.parametrize(
    ("bookmark", "cause"),
    [
        ("<FAP 31 200>", "is malformed"),
        ("<FAP 31 a lot 300>", "is malformed"),
        ("<FAP 31 nan 300>", "is malformed"),
        ("<FAP 2 63 300>", "is malformed"),
        ("<FAP>", "is malformed"),
        ("<FAP 31 200 300", "is not closed"),
        ("<FAP 69 1 300>", "names FAP 69"),
        ("<FAP 1 1 300>", "names FAP 1"),
        ("<FAP 3.5 1 300>", "names FAP 3.5"),
        ("<FAP 2 7 63 300>", "names expression 7"),
        ("<FAP 2 1 64 300>", "has an intensity of 64"),
        ("<FAP 3 -5 300>", "moves open_jaw to -5"),
        ("<FAP 31 999999 300>", "moves raise_l_i_eyebrow"),
        ("<FAP 31 200 -1>", "takes -1 ms"),
    ],
)
def test_a_malformed_bookmark_is_pointed_at(bookmark, cause):
    with pytest.raises(InputError) as error:
        parse_script(f"Well, {bookmark}")
    assert f"{bookmark} at character 7 {cause}" in str(error.value)


def test_other_angle_brackets_are_text():
    assert parse_script("3 < 4 <b> <fapesp>").text == "3 < 4 <b> <fapesp>"
