import pytest

from facewire.codec import InputError, OutputError
from facewire.codec.files import atomic_output, read_bytes, require_writable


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
