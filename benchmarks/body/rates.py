"""The bit rates of a tracked signer's face, body and both, at 30 frames a second, in kbit/s."""

import numpy as np

from ...capture import track
from ...capture.parts import PARTS
from ...codec import Clip, decode, encode
from ...codec.body.posture import POSTURE_NAMES
from ...codec.resample import resample
from ...codec.tables import FAP_NAMES
from ..data import shared_data
from .tracking import joints_mm

QUANTISERS = (None, 1, 2, 4, 8, 16, 31)


def print_rates(clip: Clip) -> None:
    parts = [
        clip.select(FAP_NAMES),
        clip.select(set(POSTURE_NAMES) - set(PARTS["hands"])),
        clip.select(POSTURE_NAMES),
        clip,
    ]
    print("quantiser | face | body without fingers | body | both | mean joint error, mm")
    for quant in QUANTISERS:
        streams = [encode(part, quant=quant) for part in parts]
        rates = " | ".join(f"{len(stream) * 8 / clip.duration_s / 1000:.2f}" for stream in streams)
        sent, received = (joints_mm(c.table(POSTURE_NAMES)) for c in (clip, decode(streams[-1])))
        error_mm = np.linalg.norm(sent - received, axis=2).mean()
        print(f"{quant or 'default'} | {rates} | {error_mm:.1f}")


def main() -> None:
    print_rates(resample(track(shared_data("footage/body/sign_irene.mp4"), body=True), 30))


if __name__ == "__main__":
    main()
