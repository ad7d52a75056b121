"""Track the face, the body and the hands in a video, and join them in one take."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...codec.errors import InputError, warn
from ...codec.files import PathLike
from ...codec.progress import Progress
from ...codec.tables import RADIANS_PER_UNIT
from ...head.body.model import generic_body
from ...head.camera import Camera
from ...head.pose import rotation_matrices
from ..cores import libraries_on_one_thread
from ..face.seeing.follow import Sightings, follow
from ..face.seeing.networks import FaceNetworks
from ..face.tracking import (
    TrackedFace,
    camera_of,
    eye_span_px,
    frames_in_range,
    job_count,
    named_gaps,
    solve_face,
    take_frames,
)
from ..options import TrackOptions
from ..take import HEAD_ANGLES, HEAD_POSITION, RawTake, TakeCamera
from ..video import Video
from .alongside import alongside
from .seeing.follow import BodyWatcher
from .solving.ground import camera_angles_rad
from .solving.performance import Performance, draft_performance, finish_performance
from .solving.posture import Facing

_SMALLEST_FINE_FACE_PX = 28
"""Between the outer corners of the eyes. On a smaller face, the lids lose what the lips gain."""


@dataclass(frozen=True, eq=False)
class TrackedBody:
    """face: the face by itself, as the camera saw it; None if it could never be read."""

    video: Video
    take: RawTake
    frames_read: int
    performance: Performance
    face: TrackedFace | None


@libraries_on_one_thread()
def track_body(
    path: PathLike, options: TrackOptions, progress: Progress
) -> TrackedBody | TrackedFace:
    """A video with a face and no body gives the face, and a note."""
    video, jobs = Video(path, options.rotation_deg), job_count(options)
    person = BodyWatcher(FaceNetworks(), options.person)
    frames = person.watch(frames_in_range(video, options, progress), jobs)
    faces = Sightings.collect(follow(frames, person, jobs))
    camera, fps = camera_of(video, options), float(video.fps)
    times_s = np.array(take_frames(video, options, faces)) / fps
    body, face = person.sightings(), None
    drafting = partial(draft_performance, body, camera, fps, times_s, options.upper_body)
    with alongside(drafting, progress, jobs) as drafted:
        if faces.seen.any():
            known = body if body.body.trust.any() else None
            face = solve_face(video, _for_face(options, faces), person, faces, progress, known)
        draft = drafted()
    if draft is None:
        if face is None:
            raise InputError(_nobody(video, options, person, len(faces.times_s)))
        warn(f"{video.path} shows no body, so only the face was tracked. Film from further off.")
        return face
    performance = finish_performance(draft, _head_facing(face.take) if face else None, progress)
    for note in _notes(video, options, person, performance, face):
        warn(note)
    take = _joined(video, camera, performance, face.take if face else None)
    return TrackedBody(video, take, len(faces.times_s), performance, face)


def _for_face(options: TrackOptions, faces: Sightings) -> TrackOptions:
    """Without the work from which a take with a body gains nothing."""
    if eye_span_px(faces) < _SMALLEST_FINE_FACE_PX:
        return replace(options, quality="fast")
    # The body's solve takes the camera to be fixed, and its lens to be known.
    return replace(options, methods=tuple(name for name in options.methods if name != "camera"))


def _head_facing(face: RawTake) -> Facing:
    columns = [face.channels.index(name) for name in HEAD_ANGLES]
    return Facing(rotation_matrices(face.values[:, columns] * RADIANS_PER_UNIT), face.confidence)


def _joined(video: Video, camera: Camera, body: Performance, face: RawTake | None) -> RawTake:
    """The neck already turns the head as the face tracker saw it, so the head's FAPs go."""
    curves, count = dict(body.baps), len(body.seen.times_s)
    trust = dict.fromkeys(curves, np.ones(count))
    for column, name in enumerate(face.channels if face else ()):
        if face and name not in HEAD_ANGLES + HEAD_POSITION:
            curves[name], trust[name] = face.values[:, column], face.trust[:, column]
    x, y, z = (generic_body().skeleton.at("skullbase") - body.camera_mm).tolist()
    angles_rad = camera_angles_rad(body.body.constants)
    return RawTake(
        fps=video.fps,
        channels=tuple(curves),
        values=np.column_stack(list(curves.values())),
        trust=np.column_stack(list(trust.values())),
        confidence=face.confidence if face else np.zeros(count),
        camera=TakeCamera(
            camera.width_px, camera.height_px, camera.focal_px, (x, y, z), *angles_rad
        ),
        start_s=float(body.seen.times_s[0]),
        neutral_frame=face.neutral_frame if face else 0,
    )


def _nobody(video: Video, options: TrackOptions, person: BodyWatcher, frame_count: int) -> str:
    if options.person and 0 < person.bodies.most_bodies < options.person:
        return (
            f"{video.path} never shows {options.person} people at once, only "
            f"{person.bodies.most_bodies}. Choose a lower number for the person."
        )
    return (
        f"{video.path} shows nobody in {frame_count} frames. The head and the shoulders must be "
        "lit and in view: choose another video or range, or set the rotation."
    )


def _notes(
    video: Video,
    options: TrackOptions,
    person: BodyWatcher,
    performance: Performance,
    face: TrackedFace | None,
) -> Iterator[str]:
    if face is None:
        yield (
            f"The face in {video.path} is too small, blurred or turned away to read, so only the "
            "body and the hands were tracked."
        )
    if gaps := named_gaps(~performance.seen.body.trust.any(axis=1), video, options):
        yield f"{video.path} does not show the body in frames {gaps}. It rests there."
    if person.bodies.most_bodies > 1 and options.person is None:
        yield (
            f"{video.path} shows {person.bodies.most_bodies} people, and the largest was followed. "
            "To follow another, choose a person, counting from 1 at the left."
        )
