from fractions import Fraction

from facewire.capture.options import TrackOptions
from facewire.capture.tracker import track_person
from facewire.capture.video import write_video
from facewire.codec.progress import no_progress
from facewire.head.files import write_head
from facewire.tests.capture.likeness.people import face_error_mm, person, photo


def test_the_tracker_starts_from_the_performer_s_head(cli, photos, tmp_path):
    video, head = tmp_path / "take.mp4", tmp_path / "head.glb"
    write_video(video, [photo(0)] * 4, Fraction(25))
    write_head(person(), head)
    plain, informed = (
        track_person(video, TrackOptions(head=name, focal_length_mm=150), no_progress).head
        for name in (None, str(head))
    )
    assert face_error_mm(informed) < 0.8 * face_error_mm(plain)
    status, _, error = cli("track", video, "--head", video, "-o", tmp_path / "take.fba")
    assert (status, "is not a head file" in error) == (1, True)
