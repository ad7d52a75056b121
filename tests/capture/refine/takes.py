"""A take of the generic head at rest, made without tracking."""

from fractions import Fraction

import numpy as np

from facewire.capture.face.solving.performer import MEASURED, Performer, at_vertices
from facewire.capture.parts import PARTS
from facewire.capture.take import HEAD_ANGLES, HEAD_POSITION, RawTake, TakeCamera
from facewire.head.generic import generic_head

CHANNELS = MEASURED + HEAD_ANGLES + HEAD_POSITION


def resting_take(frames=120, unsure=slice(80, 110)):
    """The mouth is hardly seen in the `unsure` frames."""
    head = generic_head()
    sites = Performer(head, np.zeros(0)).sites(at_vertices(head.feature_vertices))
    points_mm = np.dstack([sites.rest_mm, np.pad(sites.basis_mm, ((0, 0), (0, 0), (0, 6)))])
    values, trust = np.zeros((frames, len(CHANNELS))), np.ones((frames, len(CHANNELS)))
    values[:, CHANNELS.index("head_yaw")] = 20_000
    trust[unsure, [name in PARTS["mouth"] for name in CHANNELS]] = 0.1
    camera = TakeCamera(320, 400, 700.0, (10.0, -20.0, -600.0))
    return RawTake(Fraction(30), CHANNELS, values, trust, np.ones(frames), camera, 0, 0, points_mm)
