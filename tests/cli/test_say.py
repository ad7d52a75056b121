import wave

import pytest

from facewire.codec import read


def test_say_writes_a_stream_and_its_sound_and_can_follow_that_sound(cli, tmp_path):
    clip_path, wav = tmp_path / "line.fba", tmp_path / "line.wav"
    status, output, _ = cli("say", "Papa, <FAP 31 200 300> a map", "-o", clip_path, "--audio", wav)
    assert (status, output.count("\n")) == (0, 1)
    clip = read(clip_path)
    assert clip["raise_l_i_eyebrow"][[0, -1]] == pytest.approx([0, 200], abs=3)
    assert {"viseme_select1", "open_jaw", "raise_tongue_tip", "head_yaw"} <= set(clip.channels)
    with wave.open(str(wav)) as file:
        assert file.getnframes() / file.getframerate() == pytest.approx(clip.duration_s, abs=0.01)

    options = "--no-blinks", "--no-head-motion", "--fps", 50
    status, _, notes = cli("say", "--recording", wav, "-o", tmp_path / "rough.csv", *options)
    rough = read(tmp_path / "rough.csv")
    assert (status, "rougher" in notes, "head_yaw" in rough, rough.fps) == (0, True, False, 50)


def test_a_failure_writes_neither_file(cli, tmp_path):
    outputs = "-o", tmp_path / "line.fba", "--audio", tmp_path / "line.wav"
    status, _, error = cli("say", "Hi <FAP 31 x>", *outputs)
    assert (status, "<FAP 31 x> at character 4" in error) == (1, True)
    assert cli("say", "Hi", "--bitrate", 1, *outputs)[0] == 1
    assert not list(tmp_path.iterdir())


def test_the_recording_is_never_overwritten(cli, tmp_path):
    wav = tmp_path / "actor.wav"
    status, _, error = cli("say", "--recording", wav, "--audio", wav, "-o", tmp_path / "a.fba")
    assert (status, "would be overwritten" in error) == (1, True)


def test_usage(cli, tmp_path):
    assert cli("say", "-o", tmp_path / "a.fba")[0] == 2
    assert cli("say", "Hi", "--speed", 9, "-o", tmp_path / "a.fba")[0] == 2
    assert "German" in cli("say", "--list-voices")[1]
