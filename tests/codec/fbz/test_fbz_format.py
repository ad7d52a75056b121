"""What version 1 promises for ever. The files in `frozen` hold made-up curves and pictures.

Never write those files again, and never change a digest: add new ones for a new version.
"""

import hashlib
import warnings
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from facewire.codec import InputError, StreamError, limits, read
from facewire.codec.fbz import head_section, playback
from facewire.codec.fbz.animation import decode, read_animation
from facewire.codec.fbz.container import Kind, pack, unpack
from facewire.codec.fbz.curves.cosines import LONGEST, exact_cosines
from facewire.codec.fbz.entropy import Reader, Writer
from facewire.codec.fbz.laws import MAX_MAGNITUDE, slot_table
from facewire.codec.tables import CHANNELS, PARAMETERS
from facewire.tools.fuzz import fbz as fuzzer

FROZEN = Path(__file__).with_name("frozen")
DIGESTS = {
    "pc": "e3d406db3fed41cd",
    "pca": "5262e019705d55cf",
    "dct": "76919b3af94c7087",
    "pca_dct": "e3f239a8d0c12520",
    "talking": "d19094151bc5a67f",
    "draco": "795d42e0b6ffc318",
    "tables": "7c0743c9cfb8e144",
}


def digest(*values):
    arrays = (np.ascontiguousarray(value, "<f8").tobytes() for value in values)
    return hashlib.sha256(b"".join(arrays)).hexdigest()[:16]


def all_values(name):
    sections = unpack((FROZEN / f"{name}.fbz").read_bytes())
    clip = read_animation(sections).clip
    yield from (clip.values, float(clip.fps), [CHANNELS.index(name) for name in clip.channels])
    if head := head_section.read_head_section(sections):
        yield from (head.points_mm, head.weights, [] if head.texture is None else head.texture)
    if found := playback.read_playback(sections, clip.frame_count):
        yield from (found.sheet.relief_mm, found.sheet.pose, found.sheet.faps)
        for shot in found.shots():
            yield from (shot.poses, shot.shown)
            for frame in range(len(shot.poses)):
                yield from (
                    shot.motion.picture(frame),
                    shot.skin.rgb(frame),
                    shot.backdrop.rgb(frame),
                )


@pytest.mark.parametrize("name", ["pc", "pca", "dct", "pca_dct", "talking", "draco"])
def test_a_frozen_file_decodes_to_the_same_values(name):
    assert digest(*all_values(name)) == DIGESTS[name]


def test_the_tables_that_the_reader_relies_on_are_unchanged():
    steps = [parameter.step for parameter in PARAMETERS.values()]
    assert digest(slot_table(), steps, list(" ".join(CHANNELS).encode())) == DIGESTS["tables"]


def test_no_cosine_is_near_enough_to_a_tie_for_platforms_to_disagree():
    # Maths libraries differ by less than 1e-10 at this scale.
    assert min(np.abs(exact_cosines(n) % 1 - 0.5).min() for n in range(1, LONGEST + 1)) > 1e-7


@settings(max_examples=60, deadline=None, derandomize=True)
@given(
    st.lists(st.integers(-MAX_MAGNITUDE, MAX_MAGNITUDE) | st.integers(-2, 2), max_size=40),
    st.lists(st.booleans(), max_size=40),
    st.integers(0, 2**31 - 1),
)
def test_the_range_coder_gives_back_what_it_was_given(levels, flags, number):
    writer = Writer()
    writer.series(levels)
    writer.flags(np.array(flags, bool))
    writer.number(number)
    data = writer.finish()
    assert len(data) <= writer.size_bits / 8 + 2
    reader = Reader(data)
    assert reader.series(len(levels)).tolist() == levels
    assert (reader.flags(len(flags)).tolist(), reader.number()) == (flags, number)


def test_every_cut_and_every_changed_byte_is_noticed():
    data = (FROZEN / "talking.fbz").read_bytes()
    for place in range(len(data)):
        with pytest.raises(StreamError, match="cut off"):
            decode(data[:place])
        with pytest.raises(StreamError):
            decode(data[:place] + bytes([data[place] ^ 1 << place % 8]) + data[place + 1 :])


@pytest.mark.parametrize(
    ("start", "message"), [(b"FBZ\2", "version 2.*Update facewire"), (b"RIFF", "not a .fbz")]
)
def test_another_kind_of_file_is_named(tmp_path, start, message):
    (tmp_path / "a.fbz").write_bytes(start + (FROZEN / "pc.fbz").read_bytes()[4:])
    with pytest.raises(StreamError, match=f"a.fbz: .*{message}"):
        read(tmp_path / "a.fbz")


def test_a_clip_past_the_limit_is_refused_before_it_is_unpacked():
    writer = Writer()
    writer.bits(0, 3)
    writer.number(2**31 - 1)
    writer.number(0)
    with pytest.raises(InputError, match="limits are"):
        decode(pack([(Kind.ANIMATION, writer.finish())]))


def test_a_texture_past_the_limit_is_refused_before_it_is_unpacked():
    writer = Writer()
    writer.series(np.zeros(3 * head_section.POINT_COUNT))
    writer.number(0)
    writer.bits(1, 1)
    writer.number(2**20), writer.number(2**20)
    with pytest.raises(StreamError, match="unpacks to more than"):
        head_section.read_head_section([(Kind.HEAD, bytes(4) + writer.finish())])


@settings(max_examples=120, deadline=None, derandomize=True)
@given(st.sampled_from(fuzzer.seeds()), st.floats(0, 1), st.binary(min_size=1, max_size=4))
def test_a_section_with_a_sound_checksum_decodes_or_is_refused(seed, share, junk):
    place = 1 + int(share**3 * (len(seed) - 1))
    with pytest.MonkeyPatch.context() as patch, warnings.catch_warnings():
        warnings.simplefilter("error")
        patch.setattr(limits, "MAX_FRAMES", 2000)
        patch.setattr(playback, "MAX_SHOT_VALUES", fuzzer.SMALL_SHOT_VALUES)
        fuzzer.try_section(seed[:place] + junk + seed[place + len(junk) :])
