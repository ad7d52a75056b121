"""Choosing the quantisers and levels that meet what the user asked for."""

from ..clip import Clip
from ..errors import TargetError
from ..rate import Coded, RateOptions
from ..resample import resample_for_format
from .clip_encoder import Layout
from .quantiser import default_quants, stated_fps


def encode_clip(clip: Clip, options: RateOptions) -> Coded:
    clip = resample_for_format(clip, stated_fps(clip.fps, clip.channels), ".fba")
    period = options.intra_every and max(1, round(options.intra_every * clip.fps))
    quants = default_quants(clip.channels) if options.quant is None else (options.quant,) * 2
    if options.max_error is None and options.bitrate is None:
        layout = Layout(clip, quants, period or None)
        return layout.write(layout.rounded(), drop_resting=False)
    for quant in range(31, 0, -1) if options.bitrate is None else range(1, 32):
        layout = Layout(clip, (quant, quant), period or None)
        coded = layout.write(layout.rounded(), drop_resting=True)
        if options.max_error is not None and coded.error_steps <= options.max_error:
            return coded
        if options.bitrate is not None and coded.report.bits_per_s <= options.bitrate:
            return coded
    raise TargetError(f"The target is out of reach. The nearest is {coded.report}.")
