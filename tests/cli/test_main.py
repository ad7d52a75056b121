from facewire.cli.main import with_wildcards


def test_a_star_is_expanded_as_a_unix_shell_would(tmp_path):
    (folder := tmp_path / "day [1]").mkdir()
    for name in "b.mp4", "a.mp4", "a.txt":
        (folder / name).touch()
    words = with_wildcards(["track", str(folder / "*.mp4"), "*Really*?"])
    assert words == ["track", str(folder / "a.mp4"), str(folder / "b.mp4"), "*Really*?"]
