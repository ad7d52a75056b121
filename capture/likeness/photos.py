"""A likeness from a front photo and a side photo."""

from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from ...codec.errors import InputError, warn
from ...codec.progress import Progress, no_progress
from ...codec.tables import FEATURE_POINTS
from ...head.camera import Camera
from ...head.deform.similarity import Similarity, align
from ...head.generic import anatomy, generic_head
from ...head.model import MIRROR, SKIN_VERTEX_COUNT, Floats, Head
from ...head.reshape import EYES, parts_following, reshaped
from ..cores import libraries_on_one_thread
from ..face import anchors
from ..face.seeing.networks import FaceNetworks
from .features.cutout import cut_out
from .features.front import MAX_FRONT_TURN_DEG, FrontFace, find_faces, read_front
from .features.photo import Photo
from .features.profile import SURE_MISFIT, Profile, find_profile, place_by_points
from .folds import unfolded
from .regions import skin
from .result import Likeness, Points, Shot
from .shape.fitting import Evidence, fit_all, fit_front, remaining_error_mm
from .shape.front import front_view, jaw_outline, landmark_sightings, lips_are_parted, shut_eyes
from .shape.side import fiducial_sightings, side_view
from .shape.space import deformable_space
from .shape.view import View
from .texture.bake import baked, prepare_baking
from .texture.eyes import seen_eyes, with_eyes
from .texture.sources import photo_sources

_STAGE, _STEPS = "Fitting", 4
_LEAST_SIDE_TURN_DEG = 50
_PINS_THAT_PLACE = 4
_MAX_PUPIL_SHIFT_MM = 2.0


@libraries_on_one_thread()
def fit_photos(
    front: Photo, side: Photo | None, pins: Mapping[str, Points], progress: Progress = no_progress
) -> Likeness:
    """`pins` has the user's pixels under "front" and "side"."""
    progress(_STAGE, 0, _STEPS)
    space_is_ready, baking_is_ready = _in_background(deformable_space, prepare_baking)
    networks = FaceNetworks()
    front, face, side = _in_order(front, side, networks)
    cutout = cut_out(front.pixels, face.head_box)
    evidence = [
        Evidence(
            cutout,
            [landmark_sightings(face)],
            _scaled(pins.get("front", {}), front),
            jaw_outline(face),
        )
    ]
    from_front = estimate = fit_front(front_view(front, face), evidence[0])

    progress(_STAGE, 1, _STEPS)
    if side:
        side_pins = _scaled(pins.get("side", {}), side)
        profile = _profile(side, side_pins, networks)
        evidence.append(Evidence(profile.cutout, [fiducial_sightings(profile)], side_pins))
        estimate = replace(estimate, views=(*estimate.views, side_view(side, profile.placement)))

    progress(_STAGE, 2, _STEPS)
    space_is_ready.result()
    estimate = fit_all(estimate, evidence)
    skin_mm, views = unfolded(estimate.skin_mm), estimate.views
    # The front photo alone sets the head's size and axes, so either side photo gives the same.
    settle = align(skin_mm, from_front.skin_mm, skin().face)
    head = reshaped(_with_pupils_of(face, views[0], skin_mm), settle(skin_mm))

    progress(_STAGE, 3, _STEPS)
    baking_is_ready.result()
    sources = photo_sources(views, [seen.cutout for seen in evidence], skin_mm)
    head = with_eyes(replace(head, texture=baked(sources)), front.pixels, seen_eyes(face))
    if lips_are_parted(face):
        warn(f"The lips are parted in {front.name}. A resting face gives a truer head.")
    shots = {
        name: _shot(head, view, settle, remaining_error_mm(view, seen, skin_mm))
        for name, view, seen in zip(("front", "side"), views, evidence, strict=False)
    }
    progress(_STAGE, _STEPS, _STEPS)
    return Likeness(head, shots, error_mm=max(shot.error_mm for shot in shots.values()))


def _in_background(*tasks: Callable[[], object]) -> list[Future[object]]:
    """These tables do not depend on the photos, so a second core can make them meanwhile."""
    helper = ThreadPoolExecutor(1)
    futures = [helper.submit(task) for task in tasks]
    helper.shutdown(wait=False)
    return futures


def _front_face(photo: Photo, networks: FaceNetworks) -> FrontFace | None:
    """The largest face that the landmark network sees, however it is turned."""
    faces = find_faces(photo.pixels, networks)
    if len(faces) > 1:
        warn(f"{photo.name} shows {len(faces)} faces, and the largest is used.")
    return read_front(photo.pixels, faces[0], networks) if faces else None


def _in_order(
    front: Photo, side: Photo | None, networks: FaceNetworks
) -> tuple[Photo, FrontFace, Photo | None]:
    face, other = _front_face(front, networks), side and _front_face(side, networks)
    if side and other and _is_frontal(other) and not _is_frontal(face):
        warn(f"{side.name} is used as the front photo, and {front.name} as the side photo.")
        front, face, side, other = side, other, front, face
    if face is None:
        raise InputError(
            f"No face is seen from the front in {front.name}. "
            "Choose a sharp photo of the whole head, looking into the camera."
        )
    if not _is_frontal(face):
        raise InputError(
            f"The face in {front.name} is turned {face.turn_deg:.0f}° away. "
            "Choose a front photo in which it looks into the camera."
        )
    if side and other and other.turn_deg < _LEAST_SIDE_TURN_DEG:
        how = (
            "is a front photo too"
            if _is_frontal(other)
            else f"shows the face turned only about {other.turn_deg:.0f}°"
        )
        raise InputError(
            f"{side.name} {how}. Choose a side photo that shows the profile, or leave it out."
        )
    return front, face, side


def _is_frontal(face: FrontFace | None) -> bool:
    return face is not None and face.turn_deg <= MAX_FRONT_TURN_DEG


def _profile(side: Photo, pins_px: Points, networks: FaceNetworks) -> Profile:
    profile = find_profile(side.pixels, networks)
    if profile and profile.placement.misfit < SURE_MISFIT:
        return profile
    if len(pins_px) >= _PINS_THAT_PLACE:
        zy_mm = np.array([generic_head().point_mm(point)[:0:-1] for point in pins_px])
        placement = place_by_points(zy_mm, np.array(list(pins_px.values())))
        if placement.px_per_mm > 0.1:
            return Profile(
                placement, cut_out(side.pixels, placement.head_box), np.full((8, 2), np.nan)
            )
    if profile is None:
        raise InputError(
            f"No profile is found in {side.name}. Choose a side photo with the forehead, nose "
            "and chin clear against what is behind them, or leave it out."
        )
    warn(
        f"The profile in {side.name} is hard to make out. "
        "Check the head, and correct it with pins or take the photo against a plain wall."
    )
    return profile


def _with_pupils_of(face: FrontFace, view: View, skin_mm: Floats) -> Head:
    """The generic head, with its eyeballs moved so that on this skin they match the photo's."""
    generic = generic_head()
    if any(shut_eyes(face)):
        return generic
    carried = parts_following(generic, anatomy(), skin_mm)
    # Eyes that look into the lens have their pupils before their centres.
    offsets_px = face.landmarks_px[[iris[0] for iris in anchors.IRISES], :2] - view.project(
        carried.eye_centres_mm
    )
    left, right = (offsets_px * [1, -1] / view.px_per_mm) @ view.rotation[:2] * [1, 1, 0]
    # A glance aside moves both pupils the same way, and cancels.
    shift_mm = np.clip((left + right * MIRROR) / 2, -_MAX_PUPIL_SHIFT_MM, _MAX_PUPIL_SHIFT_MM)
    shifts_mm, vertices_mm = np.array([shift_mm, shift_mm * MIRROR]), generic.vertices_mm.copy()
    for part, shift_mm in zip(EYES, shifts_mm, strict=True):
        vertices_mm[generic.parts == part] += shift_mm
    return replace(
        generic, vertices_mm=vertices_mm, eye_centres_mm=generic.eye_centres_mm + shifts_mm
    )


def _shot(head: Head, view: View, settle: Similarity, error_mm: float) -> Shot:
    size = view.photo.pixel_size
    camera = Camera(
        round(view.camera.width_px * size),
        round(view.camera.height_px * size),
        view.camera.focal_px * size,
    )
    back = settle.inverse()
    to_camera = Similarity(view.rotation @ back.rotation, 1.0, view.seen(back.shift) * settle.scale)
    vertices_mm = back(head.vertices_mm)
    vertices_mm[:SKIN_VERTEX_COUNT] = view.posed(vertices_mm[:SKIN_VERTEX_COUNT])
    points_px = view.project(vertices_mm[head.feature_vertices]) * size
    sideways = skin().vertices_mm[:, 0] * view.rotation[2, 0]
    visible = tuple(
        point for point, vertex in skin().points.items() if _can_pin(point, sideways[vertex], view)
    )
    return Shot(
        view.photo.pixels,
        camera,
        to_camera,
        dict(zip(FEATURE_POINTS, points_px, strict=True)),
        visible,
        error_mm,
    )


def _can_pin(point: str, sideways_mm: float, view: View) -> bool:
    """Whether the photo shows the point, and it is not one of two that coincide."""
    if point in ("2.3", "2.4", "2.5", "2.6", "2.7", "2.8", "2.9", "11.5"):
        return False
    if not view.is_from_side:
        return point != "11.6"
    return sideways_mm > -1 and point not in ("3.8", "3.11")


def _scaled(pins_px: Points, photo: Photo) -> Points:
    return {point: place / photo.pixel_size for point, place in pins_px.items()}
