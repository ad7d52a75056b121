import numpy as np
import pytest

from facewire.benchmarks.speech.sync import closure_misses, labelled_words, lip_gaps
from facewire.capture.speech.dialogue import say
from facewire.capture.speech.hearing import align
from facewire.capture.speech.sound import Sound
from facewire.capture.speech.speaking.espeak import speak
from facewire.codec import FacewireWarning, InputError

TEXT = "Please bring my blue umbrella before Monday morning"
RATE_HZ = 22_050


@pytest.fixture(scope="module")
def actor(tmp_path_factory):
    """Another voice in a noisy room, who waits, and hesitates once. And its words' true times."""
    spoken = speak(TEXT, "en-gb-x-rp+f2", 0.8)
    spans_s = np.array(list(spoken.word_spans_s().values()))
    cut = round(spans_s[5, 0] * RATE_HZ)
    second, samples = np.zeros(RATE_HZ), spoken.sound.samples
    samples = np.concatenate([second, samples[:cut], second, samples[cut:], second])
    samples += np.random.default_rng(0).normal(0, 0.004, len(samples))
    spans_s[5:] += 1
    path = tmp_path_factory.mktemp("录音 100%") / "actor é.wav"
    path.write_bytes(Sound(0.3 * samples, RATE_HZ).wav_bytes())
    return path, spans_s + 1


def word_errors_s(dialogue, spans_s):
    return np.abs(np.array(list(dialogue.utterance.word_spans_s().values())) - spans_s)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("beam_states", [2000, 220])
def test_words_are_found_across_a_hesitation(actor, monkeypatch, beam_states):
    monkeypatch.setattr(align, "_BEAM_STATES", beam_states)
    path, spans_s = actor
    dialogue = say(TEXT, recording=path)
    assert word_errors_s(dialogue, spans_s).mean() < 0.025
    assert lip_gaps(dialogue.clip)[round(25 * (spans_s[5, 0] - 0.5))] == 0


def test_sound_alone_moves_the_mouth_and_says_that_it_is_rougher(actor):
    with pytest.warns(FacewireWarning, match="rougher"):
        rough = say("", recording=actor[0]).clip
    exact = say(TEXT, recording=actor[0]).clip
    assert np.corrcoef(lip_gaps(rough), lip_gaps(exact))[0, 1] > 0.65
    assert not lip_gaps(rough)[:18].any()


def test_other_words_are_doubted(actor):
    with pytest.warns(FacewireWarning, match="does not sound much like"):
        say("Six fast foxes chase each other across the icy shore", recording=actor[0])


def test_too_many_words_for_the_recording(actor):
    with pytest.raises(InputError, match=r"actor é\.wav: The words cannot be said"):
        say(f"{TEXT}. " * 12, recording=actor[0])


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (Sound(np.zeros(8000), 8000).wav_bytes(), "only silence"),
        (Sound(np.random.default_rng(0).normal(0, 0.1, 8000), 8000).wav_bytes(), "steady noise"),
        (Sound(np.zeros(0), 8000).wav_bytes(), "no sound"),
        (b"Dear diary", "not a sound file"),
    ],
    ids=["silence", "noise", "no samples", "text"],
)
def test_a_file_with_no_speech(tmp_path, data, message):
    (tmp_path / "take.wav").write_bytes(data)
    with pytest.raises(InputError, match=rf"take\.wav.* {message}"):
        say("Hello", recording=tmp_path / "take.wav")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["grid_bbaf2n", "grid_swwp2s"])
def test_real_speakers(shared, name):
    video = shared / "footage" / "face" / f"{name}.mpg"
    text, spans_s = labelled_words(video)
    dialogue = say(text, recording=video)
    assert word_errors_s(dialogue, spans_s).mean() < 0.05
    assert max(closure_misses(dialogue.clip, video)) <= 2
