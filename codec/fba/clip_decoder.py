"""A whole stream to a Clip."""

from collections.abc import Iterable, Iterator

from ..clip import Clip
from ..errors import warn
from ..sparse import SparseFrames
from .bitstream.reader import Plane, PlaneReader
from .bitstream.syntax import DEFAULT_FPS


def read_planes(data: bytes) -> Iterator[Plane]:
    """Every plane, with its frame counted at the stream's first rate."""
    reader = PlaneReader(resync=False)
    planes = reader.planes(data)
    if last := next(planes, None):
        yield last
        first_fps, position, has_changed = last.fps, 0.0, False
        for plane in planes:
            if not has_changed and plane.fps is not first_fps and plane.fps != first_fps:
                has_changed, position = True, plane.frame
                warn(
                    f"The stream changes its frame rate at frame {plane.frame:,}. Later frames "
                    f"are placed by their time, at {float(first_fps):.6g} a second."
                )
            elif has_changed:
                position += (plane.frame - last.frame) * float(first_fps / last.fps)
            last = plane
            yield plane._replace(frame=round(position), fps=first_fps) if has_changed else plane
    reader.close()


def decode(data: bytes) -> Clip:
    """The clip in an FBA stream. One that is cut off gives its whole frames, and a warning."""
    return planes_to_clip(read_planes(data))


def planes_to_clip(planes: Iterable[Plane]) -> Clip:
    frames, fps = SparseFrames(), DEFAULT_FPS
    for plane in planes:
        fps = plane.fps
        for part in plane.parts:
            frames.add(plane.frame, part.channels, part.values)
    return frames.to_clip(fps)
