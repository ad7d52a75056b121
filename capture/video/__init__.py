"""Video files: read by timestamp, and written as H.264."""

from .reader import Frame, Picture, Video
from .writer import write_video

__all__ = ["Frame", "Picture", "Video", "write_video"]
