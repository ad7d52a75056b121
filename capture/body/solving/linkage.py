"""A skeleton that a few values move and a few proportions reshape, and how its sites respond."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ....codec.body.posture import AXES, JOINT_COLUMNS, POSTURE_NAMES, SIGNS
from ....codec.body.rotations import Floats
from ....codec.body.skeleton import JOINT_INDEX, Skeleton

ROOT_VALUES = 6
"""The first values of every linkage: the root's position, and a small turn of it."""


@dataclass(frozen=True)
class Freedom:
    """One way in which a linkage moves, in degrees.

    shares: how much of it each hinge takes. A hinge is a BAP, unless `Linkage.hinges` names it.
    rest, spread: its usual value, and the standard deviation about that.
    """

    shares: Mapping[str, float]
    low: float
    high: float
    rest: float
    spread: float


@dataclass(frozen=True)
class Hinge:
    name: str
    axis: int
    sign: float
    offset_deg: float = 0.0


@dataclass(frozen=True, eq=False)
class Site:
    """A point that moves with a joint."""

    joint: str
    offset_mm: Sequence[float] | Floats = (0.0, 0.0, 0.0)


@dataclass(frozen=True, eq=False)
class Proportion:
    """One way in which people differ.

    changes_mm: what one standard deviation adds to the offsets of joints and sites, by name.
    """

    changes_mm: Mapping[str, Floats]


@dataclass(frozen=True, eq=False)
class Motion:
    """T frames of a linkage.

    turns: (T, 3, 3), the root's rotation.
    values: (T, Q): the root's position in mm, three zeros, and each Freedom in radians.
    constants: (S,): each Proportion, and then whatever else holds for the whole take.
    """

    turns: Floats
    values: Floats
    constants: Floats

    def __getitem__(self, frames: slice) -> "Motion":
        return Motion(self.turns[frames], self.values[frames], self.constants)


@dataclass(frozen=True, eq=False)
class Placed:
    """points_mm: (T, P, 3) sites. gradients: (T, P, 3, Q + S), by values and constants."""

    motion: Motion
    points_mm: Floats
    gradients: Floats


@dataclass(frozen=True, eq=False)
class Linkage:
    """The part of an H-Anim skeleton that leads from `root` to the sites.

    hinges: for joints that do not turn by their BAPs, the hinges that they have instead.
    """

    skeleton: Skeleton
    root: str
    freedoms: Mapping[str, Freedom]
    sites: Mapping[str, Site]
    proportions: Sequence[Proportion]
    hinges: Mapping[str, Sequence[Hinge]]

    @property
    def value_count(self) -> int:
        return ROOT_VALUES + len(self.freedoms)

    def column(self, freedom: str) -> int:
        return ROOT_VALUES + list(self.freedoms).index(freedom)

    def indices(self, *sites: str) -> list[int]:
        return [list(self.sites).index(site) for site in sites]

    def radians(self, field: str, root: float) -> Floats:
        """(Q,): a field of every Freedom, after `root` for each of the root's values."""
        degrees = [getattr(freedom, field) for freedom in self.freedoms.values()]
        return np.concatenate([np.full(ROOT_VALUES, root), np.radians(degrees)])

    def rotations(self, motion: Motion) -> Floats:
        """(T, J, 3, 3), as in a Pose. Joints above or beside the root turn with it."""
        turned = self._walk(motion)[0]
        rotations = np.empty((len(motion.values), len(self.skeleton.names), 3, 3))
        for joint, parent in enumerate(self.skeleton.parents):
            above = rotations[:, parent] if parent >= 0 else motion.turns
            rotations[:, joint] = turned.get(joint, above)
        return rotations

    def points_mm(self, motion: Motion) -> Floats:
        """(T, P, 3)."""
        return self._walk(motion)[1]

    def placed(self, motion: Motion) -> Placed:
        turned, points_mm, axes, pivots_mm = self._walk(motion)
        count, values = motion.values.shape
        gradients = np.zeros((*points_mm.shape, values + len(motion.constants)))
        gradients[..., :3] = np.eye(3)
        # A value moves a site by axis x (site - pivot), summed over its hinges.
        x, y, z = (axes @ self._shares).swapaxes(0, 1)[:, :, None]
        moments = (np.cross(axes, pivots_mm, axis=1) @ self._shares)[:, None]
        px, py, pz = points_mm.transpose(2, 0, 1)[..., None]
        swings = np.stack([y * pz - z * py, z * px - x * pz, x * py - y * px], axis=2)
        gradients[..., 3:values] = (swings - moments) * self._moves[:, None]
        carriers, changes_mm = self._changes
        if len(motion.constants):
            frames = np.concatenate([turned[joint] for joint in carriers], axis=2)
            stretches = (frames.reshape(count * 3, -1) @ changes_mm).reshape(
                count, 3, len(px[0]), -1
            )
            gradients[..., values : values + len(self.proportions)] = stretches.swapaxes(1, 2)
        return Placed(motion, points_mm, gradients)

    def _walk(self, motion: Motion) -> tuple[dict[int, Floats], Floats, Floats, Floats]:
        """Each joint's rotation, the sites, and each hinge's (T, 3, H) axis and pivot."""
        offsets_mm = self._offsets_mm(motion.constants)
        angles = motion.values[:, 3:] @ self._shares.T
        root = JOINT_INDEX[self.root]
        turned, places = {root: motion.turns}, {root: motion.values[:, :3]}
        axes = [np.broadcast_to(axis, places[root].shape) for axis in np.eye(3)]
        pivots = [places[root]] * 3
        for joint, hinges in self._joints.items():
            parent = self.skeleton.parents[joint]
            places[joint] = places[parent] + turned[parent] @ offsets_mm[self.skeleton.names[joint]]
            turned[joint] = turned[parent]
            for hinge in hinges:
                angle = hinge.sign * (angles[:, len(axes)] + np.radians(hinge.offset_deg))
                axes.append(hinge.sign * turned[joint][..., hinge.axis])
                pivots.append(places[joint])
                turned[joint] = _turned_about(turned[joint], hinge.axis, angle)
        points = [
            places[JOINT_INDEX[site.joint]]
            + turned[JOINT_INDEX[site.joint]] @ offsets_mm[f"@{name}"]
            for name, site in self.sites.items()
        ]
        return turned, np.stack(points, 1), np.stack(axes, 2), np.stack(pivots, 2)

    def _offsets_mm(self, constants: Floats) -> dict[str, Floats]:
        """Of joints by their names, and of sites by theirs after an @."""
        offsets = dict(zip(self.skeleton.names, self.skeleton.offsets, strict=True))
        offsets |= {f"@{name}": np.asarray(site.offset_mm) for name, site in self.sites.items()}
        for proportion, amount in zip(self.proportions, constants, strict=False):
            offsets |= {n: offsets[n] + amount * mm for n, mm in proportion.changes_mm.items()}
        return offsets

    @cached_property
    def _lineages(self) -> list[list[int]]:
        """For each site, the joints below the root that lead to it."""
        lines = (self.skeleton.lineage(JOINT_INDEX[site.joint]) for site in self.sites.values())
        return [line[line.index(JOINT_INDEX[self.root]) + 1 :] for line in lines]

    @cached_property
    def _joints(self) -> dict[int, Sequence[Hinge]]:
        used = {name for freedom in self.freedoms.values() for name in freedom.shares}
        return {
            joint: self.hinges.get(self.skeleton.names[joint])
            or [
                Hinge(POSTURE_NAMES[column], AXES[column], SIGNS[column])
                for column in JOINT_COLUMNS[joint]
                if POSTURE_NAMES[column] in used
            ]
            for joint in sorted({joint for line in self._lineages for joint in line})
        }

    @cached_property
    def _shares(self) -> Floats:
        """(H, Q - 3): each hinge's angle for a unit of each turning value, the root's first."""
        names = [hinge.name for hinges in self._joints.values() for hinge in hinges]
        shares = np.zeros((3 + len(names), 3 + len(self.freedoms)))
        shares[:3, :3] = np.eye(3)
        shares[3:, 3:] = [[f.shares.get(name, 0) for f in self.freedoms.values()] for name in names]
        return shares

    @cached_property
    def _moves(self) -> Floats:
        """(P, Q - 3): 1 where a site lies beyond all of a value's hinges."""
        above = [{h.name for joint in line for h in self._joints[joint]} for line in self._lineages]
        moves = [[names >= f.shares.keys() for f in self.freedoms.values()] for names in above]
        return np.hstack([np.ones((len(moves), 3)), moves])

    @cached_property
    def _changes(self) -> tuple[list[int], Floats]:
        """The C joints in whose axes proportions act, and (C * 3, P * S) what they do to sites."""
        changes = np.zeros((len(self.skeleton.names), 3, len(self.sites), len(self.proportions)))
        for row, (name, site) in enumerate(self.sites.items()):
            steps = {self.skeleton.names[j]: self.skeleton.parents[j] for j in self._lineages[row]}
            for step, carrier in (steps | {f"@{name}": JOINT_INDEX[site.joint]}).items():
                for column, proportion in enumerate(self.proportions):
                    changes[carrier, :, row, column] += proportion.changes_mm.get(step, 0.0)
        carriers = np.flatnonzero(changes.any(axis=(1, 2, 3)))
        return carriers.tolist(), changes[carriers].reshape(3 * len(carriers), -1)


def _turned_about(rotations: Floats, axis: int, angles_rad: Floats) -> Floats:
    """`rotations @ axis_rotations(axis, angles_rad)`, in a third of the time."""
    a, b = (axis + 1) % 3, (axis + 2) % 3
    cos, sin = np.cos(angles_rad)[:, None], np.sin(angles_rad)[:, None]
    turned = rotations.copy()
    turned[..., a] = cos * rotations[..., a] + sin * rotations[..., b]
    turned[..., b] = cos * rotations[..., b] - sin * rotations[..., a]
    return turned
