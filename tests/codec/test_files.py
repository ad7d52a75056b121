from pathlib import Path

import pytest

from facewire.codec import InputError, OutputError
from facewire.codec.files import (
    atomic_output,
    read_bytes,
    require_distinct,
    require_writable,
    write_bytes,
)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    path = tmp_path / "take.fba"
    path.write_bytes(b"old")

    def fail_halfway():
        with atomic_output(path) as scratch:
            scratch.write_bytes(b"ne")
            raise OSError(28, "No space left on device")

    with pytest.raises(OutputError, match=r"take\.fba.*No space"):
        fail_halfway()
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_missing_folder_is_named_before_the_work(tmp_path):
    with pytest.raises(OutputError, match="nowhere does not exist"):
        require_writable(tmp_path / "nowhere" / "take.fba")


@pytest.mark.parametrize(
    ("content", "cause"), [(None, "does not exist"), (b"", "is empty"), (b"12345", "limit")]
)
def test_an_unreadable_input_is_named_with_its_cause(tmp_path, content, cause):
    path = tmp_path / "take.fba"
    if content is not None:
        path.write_bytes(content)
    with pytest.raises(InputError, match=rf"take\.fba.*{cause}"):
        read_bytes(path, max_bytes=4)


def test_a_replaced_file_keeps_its_permissions_and_its_links(tmp_path):
    private, link = tmp_path / "private.fba", tmp_path / "latest.fba"
    private.write_bytes(b"old")
    private.chmod(0o600)
    link.symlink_to(private)
    write_bytes(link, b"new")
    assert link.is_symlink()
    assert (private.read_bytes(), private.stat().st_mode & 0o777) == (b"new", 0o600)


def test_an_output_may_be_neither_an_input_nor_another_output(tmp_path):
    video, same, new = (tmp_path / name for name in ("video.mp4", "same.mp4", "new.mp4"))
    video.write_bytes(b"film")
    same.hardlink_to(video)
    require_distinct([new, None], [video, None, tmp_path / "missing.mp4"])
    with pytest.raises(OutputError, match="named twice"):
        require_distinct([same], [video])
    with pytest.raises(OutputError, match="named twice"):
        require_distinct([new, tmp_path / ".." / tmp_path.name / new.name], [video])


def test_a_file_that_windows_holds_open_is_waited_for_and_then_named(tmp_path, monkeypatch):
    path, replace = tmp_path / "take.csv", Path.replace

    def refuse_for_a_while(scratch, target):
        if next(refusals, None) is not None:
            raise PermissionError(13, "Access is denied")
        replace(scratch, target)

    monkeypatch.setattr(Path, "replace", refuse_for_a_while)
    monkeypatch.setattr("time.sleep", lambda seconds: None)
    refusals = iter(range(2))
    write_bytes(path, b"old")
    refusals = iter(range(99))
    with pytest.raises(OutputError, match=r"take\.csv is open in another program"):
        write_bytes(path, b"new")
    assert [entry.read_bytes() for entry in tmp_path.iterdir()] == [b"old"]


def test_an_output_is_made_with_its_folders_usual_rights(tmp_path):
    (tmp_path / "usual").mkdir()
    with atomic_output(tmp_path / "take.fba") as scratch:
        scratch.touch()
        assert scratch.parent.stat().st_mode == (tmp_path / "usual").stat().st_mode
