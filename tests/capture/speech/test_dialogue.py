import json
import sys
import types
from fractions import Fraction

import numpy as np
import pytest

from facewire.benchmarks.speech.sync import CLOSED_GAP, lip_gaps
from facewire.capture.speech.dialogue import say
from facewire.capture.speech.options import SpeechOptions
from facewire.capture.speech.speaking.espeak import speak
from facewire.capture.take import runs
from facewire.codec import InputError, SetupError
from facewire.codec.tables import VISEMES

LINE = "Papa, <FAP 31 200 300> a map of Alabama"


def start_of(dialogue, word):
    return list(dialogue.utterance.word_spans_s().values())[word][0]


def assert_lips_meet_on_every_p_b_and_m(dialogue, count):
    gaps, times_s = lip_gaps(dialogue.clip), dialogue.clip.times_s
    phones = [phone for phone in dialogue.utterance.phones if phone.symbol in "pbm"]
    assert len(phones) == count
    near = [np.flatnonzero((times_s > p.start_s - 0.08) & (times_s < p.end_s)) for p in phones]
    closures = [frames[gaps[frames].argmin()] for frames in near]
    assert (gaps[closures] <= CLOSED_GAP).all()
    assert all(part.max() >= 150 for part in np.split(gaps, closures)[1:])
    assert gaps.min() >= -1


@pytest.mark.parametrize(("fps", "speed"), [(24, 1), (25, 1), (30, 0.6), (30, 1.3), (60, 1)])
def test_the_lips_close_on_p_b_and_m_and_part_between(fps, speed):
    assert_lips_meet_on_every_p_b_and_m(say(LINE, SpeechOptions(fps=Fraction(fps), speed=speed)), 6)


def test_the_lips_still_close_under_an_open_mouthed_expression():
    assert_lips_meet_on_every_p_b_and_m(say(f"<FAP 2 6 63 0> <FAP 2 1 40 0> {LINE}"), 6)


@pytest.mark.parametrize(
    ("voice", "text", "count"),
    [("fr+f3", "Mon papa", 3), ("zh", "爸爸妈妈", 4)],
)
def test_other_languages(voice, text, count):
    assert_lips_meet_on_every_p_b_and_m(say(text, SpeechOptions(voice, speed=0.8)), count)


def test_the_face_starts_and_ends_at_rest_with_the_sound():
    dialogue = say("Ah, Alabama")
    clip, sound = dialogue.clip, dialogue.sound
    assert np.abs(clip.values[[0, -1], clip.channels.index("open_jaw") :]).max() < 20
    assert 0 < clip.duration_s - np.flatnonzero(sound.samples)[-1] / sound.rate_hz < 0.3
    assert sound.duration_s == pytest.approx(clip.duration_s, abs=1e-3)
    assert {"PP", "aa", "nn"} <= {VISEMES[int(number)] for number in clip["viseme_select1"]}
    assert clip["raise_tongue_tip"].max() > 300


def test_lips_round_ahead_of_a_rounded_vowel():
    def push_during_the_s(word):
        dialogue = say(word)
        hiss = dialogue.utterance.phones[0]
        middle_s = (hiss.start_s + hiss.end_s) / 2
        return np.interp(middle_s, dialogue.clip.times_s, dialogue.clip["push_t_lip"])

    assert push_during_the_s("soon") > push_during_the_s("seen") + 200


def test_a_bookmark_moves_its_fap_from_its_word_and_it_stays():
    dialogue = say(LINE)
    curve, since_s = (
        dialogue.clip["raise_l_i_eyebrow"],
        dialogue.clip.times_s - start_of(dialogue, 1),
    )
    assert (curve[since_s <= 0] == 0).all()
    assert (curve[since_s >= 0.3] == 200).all()
    assert 50 < np.interp(0.15, since_s, curve) < 150
    assert not dialogue.clip["raise_r_i_eyebrow"].any()


def test_a_bookmark_holds_against_idle_motion_until_it_returns_to_zero():
    clip = say("<FAP 49 9000 0> Look over there, <FAP 49 0 100> and now look back at me again").clip
    assert (clip["head_yaw"][5:20] == 9000).all()
    assert 100 < np.abs(clip["head_yaw"][40:]).max() < 8000


def test_a_last_bookmark_is_given_time_to_arrive():
    dialogue = say("Oh <FAP 2 6 50 1000>")
    assert dialogue.clip["expression_select1"][-1] == 6
    assert dialogue.clip["expression_intensity1"][[0, -1]].tolist() == [0, 50]
    assert dialogue.clip["raise_l_m_eyebrow"][-1] > 50
    assert dialogue.sound.duration_s == pytest.approx(dialogue.clip.duration_s, abs=1e-3)


def test_a_bookmark_inside_a_pair_that_is_spoken_as_one_word():
    dialogue = say("King of <FAP 31 200 0> the hill")
    raised_s = dialogue.clip.times_s[dialogue.clip["raise_l_i_eyebrow"] > 0][0]
    assert start_of(dialogue, 1) < raised_s < start_of(dialogue, -1)


def test_blinks_shut_the_eyes_and_can_be_switched_off():
    text = "<FAP 2 1 63 0> This is a longer line, which goes on and on, for several seconds more."
    clip = say(text).clip
    closure = clip["close_t_l_eyelid"] + clip["close_b_l_eyelid"]
    assert 1 <= len(runs(closure > 1020)) <= 3
    assert closure.max() <= 1025
    assert 500 < np.abs(clip["head_pitch"]).max() < 9000
    still = say("Hello there", SpeechOptions(blinks=False, head_motion=False)).clip
    assert not {"close_t_l_eyelid", "head_pitch", "yaw_l_eyeball"} & set(still.channels)


@pytest.mark.parametrize("text", ['<break time="9s"/> go', "[[p]] go", "\x01400S\x00 go"])
def test_markup_and_control_codes_are_only_spoken(text):
    phones = say(text).utterance.phones
    assert len(phones) > 3
    assert phones[-1].symbol.endswith("oʊ")
    assert 0.1 < phones[-1].end_s - phones[-1].start_s < 0.5
    assert phones[-1].end_s < 6


@pytest.mark.parametrize(
    ("text", "voice", "message"),
    [
        (" ", "en", "nothing to say"),
        (", ,", "en", "nothing that the voice"),
        ("Hi", "german", "such as de"),
        ("Hi", "../en", "no voice"),
        ("Hi", "en+nobody", "no variant"),
        ("Hi", "absent.onnx", "does not exist"),
        ("a" * 20_001, "en", "the limit is"),
    ],
    ids=lambda value: value[:12],
)
def test_what_cannot_be_spoken(text, voice, message):
    with pytest.raises(InputError, match=message):
        say(text, SpeechOptions(voice))


@pytest.fixture
def piper_voice(tmp_path):
    (tmp_path / "anna.onnx").write_bytes(b"weights")
    (tmp_path / "anna.onnx.json").write_text(json.dumps({"espeak": {"voice": "en-us"}}))
    return str(tmp_path / "anna.onnx")


def test_a_piper_voice_is_timed_by_the_aligner(piper_voice, monkeypatch):
    """Piper's part is played by a slower woman's voice, whose true times are known."""
    spoken = []

    def synthesize(text, pace):
        spoken.append(speak(text, "en-gb+f3", 1 / pace.length_scale))
        return [types.SimpleNamespace(audio_float_array=spoken[0].sound.samples)]

    config = types.SimpleNamespace(length_scale=1.2, sample_rate=22_050)
    voice = types.SimpleNamespace(config=config, synthesize=synthesize)
    piper = types.SimpleNamespace(
        PiperVoice=types.SimpleNamespace(load=lambda path: voice),
        SynthesisConfig=types.SimpleNamespace,
    )
    monkeypatch.setitem(sys.modules, "piper", piper)
    dialogue = say(LINE, SpeechOptions(piper_voice, speed=0.9))
    delay_s = np.flatnonzero(dialogue.sound.samples)[0] - np.flatnonzero(spoken[0].sound.samples)[0]
    true_s, found_s = (list(u.word_spans_s().values()) for u in (spoken[0], dialogue.utterance))
    assert np.abs(np.array(found_s) - delay_s / 22_050 - true_s).mean() < 0.03
    assert_lips_meet_on_every_p_b_and_m(dialogue, 6)


def test_without_piper_the_message_says_how_to_get_it(piper_voice, monkeypatch):
    monkeypatch.setitem(sys.modules, "piper", None)
    with pytest.raises(SetupError, match="pip install piper-tts"):
        say("Hi", SpeechOptions(piper_voice))
