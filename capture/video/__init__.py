"""Video files: read by timestamp, and written as H.264."""

from .colour import Picture
from .reader import Frame, Video
from .writer import write_video

__all__ = ["Frame", "Picture", "Video", "write_video"]
