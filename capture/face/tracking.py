"""Track the face in a video: follow it, solve it, and tell the user what went amiss."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ...codec.errors import InputError, warn
from ...codec.files import PathLike
from ...codec.progress import Progress
from ...head.camera import Camera
from ...head.model import Head
from ..body.landmarks import BodySightings
from ..cores import core_count, libraries_on_one_thread
from ..fine.hands import REGIONS, HandWatch, known_hand_cover
from ..fine.occlusion import is_uncovered
from ..fine.tracking import refined
from ..finish import long_gaps
from ..options import TrackOptions
from ..take import SENSOR_LONG_SIDE_MM, RawTake
from ..video import Frame, Video
from .curves import Solution, raw_take
from .seeing.follow import Sightings, follow
from .seeing.networks import LEFT_EYE_OUTER, RIGHT_EYE_OUTER, FaceNetworks
from .seeing.person import Person
from .solving.analysis import analyse
from .solving.neutral import Rest, find_rest

MAX_FRAMES = 250_000
DEFAULT_FOCAL_LENGTH_MM = 40.0
"""Between a phone's lens and a portrait lens."""

_SMALL_FACE_PX = 24
"""Between the outer corners of the eyes."""
_GAPS_NAMED = 5


@dataclass(frozen=True, eq=False)
class TrackedFace:
    """head: the generic head in the performer's shape, which the take poses."""

    video: Video
    take: RawTake
    head: Head
    frames_read: int


@libraries_on_one_thread()
def track_face(path: PathLike, options: TrackOptions, progress: Progress) -> TrackedFace:
    video = Video(path, options.rotation_deg)
    person = Person(FaceNetworks(), options.person)
    sightings, hands = see_face(video, options, person, progress)
    _require_face(video, options, sightings, person)
    return solve_face(video, options, person, sightings, progress, hands)


def see_face(
    video: Video, options: TrackOptions, person: Person, progress: Progress
) -> tuple[Sightings, HandWatch | None]:
    """The landmarks, and for the fine quality the hands that come near them."""
    frames = frames_in_range(video, options, progress)
    sight = partial(follow, person=person, jobs=job_count(options))
    hands = HandWatch() if options.quality == "fine" else None
    return Sightings.collect(hands.during(sight, frames) if hands else sight(frames)), hands


def solve_face(
    video: Video,
    options: TrackOptions,
    person: Person,
    sightings: Sightings,
    progress: Progress,
    hands: HandWatch | BodySightings | None = None,
) -> TrackedFace:
    """At least one of the sightings must show the face. `hands` tell what covers it."""
    if options.quality == "fine":
        solution = _from_pixels(video, options, person, sightings, progress, hands)
    else:
        solution = _from_landmarks(video, options, person, sightings, progress)
    take = raw_take(sightings, solution, video.fps, take_frames(video, options, sightings))
    for note in _notes(video, options, sightings, person, take):
        warn(note)
    return TrackedFace(video, take, solution.performer.head, len(sightings.times_s))


def eye_span_px(sightings: Sightings) -> float:
    """The usual distance between the outer corners of the eyes."""
    eyes_px = sightings.landmarks_px[:, [LEFT_EYE_OUTER, RIGHT_EYE_OUTER]]
    return float(np.median(np.linalg.norm(eyes_px[:, 0] - eyes_px[:, 1], axis=1)))


def job_count(options: TrackOptions) -> int:
    return min(options.jobs or core_count(), core_count())


def camera_of(video: Video, options: TrackOptions) -> Camera:
    focal_length_mm = options.focal_length_mm or DEFAULT_FOCAL_LENGTH_MM
    return Camera(*video.size_px, focal_length_mm * max(video.size_px) / SENSOR_LONG_SIDE_MM)


def take_frames(video: Video, options: TrackOptions, sightings: Sightings) -> range:
    """The ticks of the video's steady rate that the sightings cover."""
    last = max(options.first_frame, round(sightings.times_s[-1] * video.fps))
    return range(options.first_frame, last + 1)


def named_gaps(missing: NDArray[np.bool_], video: Video, options: TrackOptions) -> str:
    """The stretches of a take that are too long to bridge, in the video's frames."""
    spans = [
        f"{options.first_frame + first}-{options.first_frame + last}"
        for first, last in long_gaps(missing, video.fps)
    ]
    more = f" and {len(spans) - _GAPS_NAMED} more stretches" * (len(spans) > _GAPS_NAMED)
    return ", ".join(spans[:_GAPS_NAMED]) + more


def frames_in_range(video: Video, options: TrackOptions, progress: Progress) -> Iterator[Frame]:
    """The frames to track. A range with none is an error."""
    first, fps = options.first_frame, float(video.fps)
    end = math.inf if options.last_frame is None else options.last_frame + 1
    total = max(0, int(min(end, video.frame_count)) - first)
    frames, count = video.frames((first - 0.5) / fps, (end - 0.5) / fps, job_count(options)), None
    for count, frame in enumerate(frames):
        done = round(frame.time_s * fps) - first
        if max(count, done, total) > MAX_FRAMES:
            raise InputError(
                f"{video.path} has more than {MAX_FRAMES:,} frames, the limit for one take. "
                "Track it in ranges."
            )
        progress("Tracking", done, total and max(total, done))
        yield frame
    if count is None:
        raise InputError(
            f"{video.path} has no frames from frame {first} on: it has about "
            f"{video.frame_count} in all. Choose an earlier range."
        )


def _from_landmarks(
    video: Video,
    options: TrackOptions,
    person: Person,
    sightings: Sightings,
    progress: Progress,
    uncovered: NDArray[np.bool_] | None = None,
) -> Solution:
    rest = _rest(video, options, sightings, person.networks, uncovered)
    camera, jobs = camera_of(video, options), job_count(options)
    head = options.performer_head()
    analysis = analyse(camera, sightings.landmarks_px, rest, jobs, progress, head)
    return Solution.of(analysis, sightings.times_s[sightings.seen])


def _from_pixels(
    video: Video,
    options: TrackOptions,
    person: Person,
    sightings: Sightings,
    progress: Progress,
    hands: HandWatch | BodySightings | None,
) -> Solution:
    times_s, jobs = sightings.times_s[sightings.seen], job_count(options)
    if isinstance(hands, BodySightings):
        cover = known_hand_cover(hands, times_s, sightings.landmarks_px)
    else:
        cover = hands.cover(times_s) if hands else np.zeros((len(times_s), len(REGIONS)))
    start = _from_landmarks(video, options, person, sightings, progress, is_uncovered(cover))
    return refined(video, times_s, start, cover, options, jobs, progress)


def _require_face(
    video: Video, options: TrackOptions, sightings: Sightings, person: Person
) -> None:
    if sightings.seen.any():
        return
    if person.most_faces:
        raise InputError(
            f"{video.path} never shows {options.person} faces at once, only {person.most_faces}. "
            "Choose a lower number for the person."
        )
    raise InputError(
        f"{video.path} shows no face in {len(sightings.times_s)} frames. The face must be lit, "
        "upright and seen from the front: choose another video or range, or set the rotation."
    )


def _rest(
    video: Video,
    options: TrackOptions,
    sightings: Sightings,
    networks: FaceNetworks,
    uncovered: NDArray[np.bool_] | None,
) -> Rest:
    if options.neutral_frame is None:
        return find_rest(networks, sightings.landmarks_px, uncovered)
    ticks = sightings.times_s * float(video.fps)
    nearest = int(np.abs(ticks - options.neutral_frame).argmin())
    if options.neutral_frame > ticks[-1] + 0.5 or not sightings.seen[nearest]:
        raise InputError(
            f"{video.path} shows no face in frame {options.neutral_frame}. "
            "Pick another neutral frame, or let facewire find one."
        )
    return Rest.at(np.array([sightings.seen[:nearest].sum()]), sightings.landmarks_px)


def _notes(
    video: Video, options: TrackOptions, sightings: Sightings, person: Person, take: RawTake
) -> Iterator[str]:
    if spans := named_gaps(take.confidence == 0, video, options):
        yield f"{video.path} does not show the face in frames {spans}. It rests there."
    if person.stranger_s is not None and spans:
        yield (
            f"The face in {video.path} from frame {round(person.stranger_s * video.fps)} on seems "
            "to be somebody else's. To capture it, track again from that frame."
        )
    if person.most_faces > 1 and options.person is None:
        yield (
            f"{video.path} shows {person.most_faces} faces, and the largest was followed. "
            "To follow another, choose a person, counting from 1 at the left."
        )
    if (span_px := eye_span_px(sightings)) < _SMALL_FACE_PX:
        yield (
            f"The eyes in {video.path} span only {span_px:.0f} pixels, so lips and lids are rough. "
            "Film from closer, or at a higher resolution."
        )
