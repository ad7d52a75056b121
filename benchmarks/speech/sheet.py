"""Draw a spoken sentence frame by frame, each frame with its phoneme and the gap of its lips."""

import argparse
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from ...capture.speech.dialogue import say
from ...capture.speech.options import SpeechOptions
from ...codec.tables import VISEMES
from ...head.camera import Camera
from ...head.generic import generic_head
from ...head.pose import posed_vertices
from ...head.prior import played_faps
from ...head.raster import draw_head

_COLUMNS = 12
_DISTANCE_MM = 600.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("text")
    parser.add_argument("picture", type=Path)
    parser.add_argument("--recording", type=Path)
    parser.add_argument("--voice", default=SpeechOptions.voice)
    arguments = parser.parse_args()
    dialogue = say(arguments.text, SpeechOptions(arguments.voice), arguments.recording)
    clip, head = dialogue.clip, generic_head()
    phones = dialogue.utterance.phones if dialogue.utterance else ()
    centre_mm = np.array([0, head.point_mm("9.3")[1] - 5, _DISTANCE_MM])
    gaps = -clip["lower_t_midlip"] - clip["raise_b_midlip"]
    rows = -(-clip.frame_count // _COLUMNS)
    figure = Figure((1.6 * _COLUMNS, 2.4 * rows), layout="tight")
    for frame, vertices_mm in enumerate(posed_vertices(head, played_faps(clip))):
        time_s = clip.times_s[frame]
        heard = "".join(phone.symbol for phone in phones if phone.start_s <= time_s < phone.end_s)
        viseme = VISEMES[int(clip["viseme_select1"][frame])]
        axes = figure.add_subplot(rows, _COLUMNS, frame + 1)
        axes.imshow(draw_head(head, vertices_mm - centre_mm, Camera(160, 220, 720)))
        axes.set_title(f"{frame} /{heard}/ {viseme} {gaps[frame] + 0:.0f}")
        axes.set_axis_off()
    figure.savefig(arguments.picture)


if __name__ == "__main__":
    main()
