"""A whole clip at one pair of quantisers: its I planes, masks, ranges and skips."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ...clip import Clip
from ...rate import Coded, coding_error
from ..bitstream.objects import BODY, FACE, ObjectKind
from ..bitstream.writer import PlaneWriter
from .quantiser import Levels, Quantiser, Quants


class Layout:
    """A clip in unrounded levels, cut into runs that each begin with an I plane.

    exact: (T, C) in the order of `quantiser.channels`. starts: each run's first frame.
    Raises ReachError if the quantisers cannot hold the clip.
    """

    def __init__(self, clip: Clip, quants: Quants, intra_frames: int | None) -> None:
        self.clip = clip
        self.quantiser = quantiser = Quantiser(clip.channels, quants)
        self.has_start_codes = intra_frames is not None
        self.exact = exact = quantiser.in_levels(clip.table(quantiser.channels))
        # Wrapping an angle moves its rounding, which can add a level to a change.
        too_far = np.abs(np.diff(np.rint(exact), axis=0)) > quantiser.reach - quantiser.is_angle
        regular = np.arange(0, clip.frame_count, intra_frames or clip.frame_count)
        self.starts = np.union1d(regular, np.flatnonzero(too_far.any(axis=1)) + 1)
        self.run_lengths = np.diff(self.starts, append=clip.frame_count)
        self.runs = list(pairwise([*self.starts.tolist(), clip.frame_count]))
        for start, stop in self.runs:
            exact[start:stop] += quantiser.wrap_for_intra(exact[start], start)

    def rounded(self) -> Levels:
        return np.rint(self.exact).astype(np.int64)

    def changes(self, levels: Levels) -> Levels:
        """What P planes code. It is 0 in I planes."""
        changes = np.diff(levels, axis=0, prepend=levels[:1])
        changes[self.starts] = 0
        return changes

    def range_codes(self, levels: Levels, changes: Levels) -> Levels:
        """The tightest codes, (4, runs, C): I max, I min, P max and P min."""
        first = levels[self.starts]
        rise, fall = (f.reduceat(changes, self.starts) for f in (np.maximum, np.minimum))
        return self.quantiser.range_codes(np.stack([first, -first, rise, -fall]))

    def error_steps(self, levels: Levels) -> float:
        columns = [self.quantiser.channels.index(name) for name in self.clip.channels]
        decoded = levels[:, columns] * self.quantiser.sizes[columns].astype(np.float64)
        return coding_error(self.clip, decoded)

    def amount_error(self) -> float:
        """The worst RMS error that the quantiser adds to a viseme's blend or an intensity."""
        fields = ~self.quantiser.is_low_level
        exact, sizes = self.exact[:, fields], self.quantiser.sizes[fields]
        error = np.rint(exact) * sizes - np.rint(exact * sizes)
        return float(np.sqrt(np.mean(error**2, axis=0)).max(initial=0))

    def write(self, levels: Levels, *, drop_resting: bool) -> Coded:
        """The stream. With `drop_resting`, channels that stay at 0 are not even declared."""
        quantiser = self.quantiser
        codes = self.range_codes(levels, self.changes(levels))
        column_of = {name: column for column, name in enumerate(quantiser.channels)}
        needed = np.logical_or.reduceat(levels != 0, self.starts)
        # A channel that is left out holds its value, so it must be seen to reach 0 first.
        needed[1:] |= needed[:-1].copy()
        needed[0] |= not drop_resting
        needed |= ~quantiser.is_low_level
        kinds = self._kinds(needed.any(axis=0))
        writer = PlaneWriter(self.clip.fps)
        held = levels.copy()
        for run, (start, stop) in enumerate(self.runs):
            if run and self.has_start_codes:
                writer.start_code()
            names = [quantiser.channels[column] for column in np.flatnonzero(needed[run])]
            setups = quantiser.setups(kinds, names, codes[:, run])
            sent = [column_of[name] for k in kinds for name in k.channels_of(setups[k].sent)]
            run_levels = levels[start:stop, sent]
            for frame, following in pairwise([*_plane_frames(run_levels), stop - start]):
                wanted = run_levels[frame].tolist()
                is_last = start + following == stop
                decoded = writer.write(
                    wanted,
                    None if frame else setups,
                    skip=following - frame - 1,
                    code_may_follow=is_last and (self.has_start_codes or stop == len(levels)),
                )
                if decoded != wanted:
                    held[start + frame : start + following, sent] = decoded
        writer.end_code()
        return Coded(writer.take(), self.clip, self.error_steps(held))

    def _kinds(self, needed: NDArray[np.bool_]) -> list[ObjectKind]:
        """The objects of every plane. The face stays even at rest: the rate may depend on it."""
        kinds = self.quantiser.kinds
        has_body = any(self.quantiser.channels[c] in BODY.numbers for c in np.flatnonzero(needed))
        return [FACE] if FACE in kinds and not has_body else kinds


def _plane_frames(levels: Levels) -> list[int]:
    """The frames of a run that need a plane.

    Both ends of a still stretch get one, so that a player shows the same whether it holds through
    skipped frames or interpolates.
    """
    moves = (levels[1:] != levels[:-1]).any(axis=1)
    frames: list[int] = np.flatnonzero(np.append(True, moves) | np.append(moves, True)).tolist()
    return frames
