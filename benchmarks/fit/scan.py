"""Heads from a scan's two views, its mesh and its feature points, against the true mesh."""

import csv
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import trimesh
from scipy.spatial import KDTree

from ...capture.likeness.definition.modes import from_points
from ...capture.likeness.folds import folded_quads
from ...capture.likeness.job import FitInputs, fit_likeness
from ...capture.likeness.regions import skin
from ...codec.tables import FEATURE_POINTS
from ...head.deform.similarity import Similarity, align
from ...head.files.fdp import FaceDefinition
from ...head.files.scan import Mesh, read_scan
from ...head.generic import generic_head
from ...head.model import SKIN_VERTEX_COUNT, Floats, Head
from ..data import shared_data

_LID_REACH_MM = 17.0
"""The scan's eyes are shut, so the lids are not scored."""


@dataclass(frozen=True, eq=False)
class Truth:
    mesh: Mesh
    points_mm: dict[str, Floats]

    @classmethod
    def load(cls) -> "Truth":
        with shared_data("scan/landmarks.csv").open() as file:
            rows = list(csv.DictReader(file))
        points_mm = {row["fp"]: np.array([float(row[f"{a}_mm"]) for a in "xyz"]) for row in rows}
        return cls(read_scan(shared_data("scan/head.obj")), points_mm)

    def landmarks_mm(self, head: Head) -> tuple[Floats, Similarity]:
        """Each landmark's error, after the similarity that fits them best."""
        own_mm = np.array([head.point_mm(point) for point in self.points_mm])
        true_mm = np.array(list(self.points_mm.values()))
        move = align(own_mm, true_mm)
        return np.linalg.norm(move(own_mm) - true_mm, axis=1), move

    def surface_mm(self, head: Head, move: Similarity, settle: bool) -> tuple[float, float]:
        """The mean distance of the face's surface by area, and of the profile line."""
        points_mm, areas = _face_samples(head)
        for _ in range(25 * settle):
            move = align(points_mm[::4], self._nearest(move(points_mm[::4])), areas[::4])
        line_mm = move(_profile_samples(head))
        distances_mm = np.linalg.norm(self._nearest(move(points_mm)) - move(points_mm), axis=1)
        profile_mm = np.linalg.norm(self._nearest(line_mm) - line_mm, axis=1).mean()
        return float(np.average(distances_mm, weights=areas)), float(profile_mm)

    def _nearest(self, points_mm: Floats) -> Floats:
        corners = self.mesh.vertices[self.mesh.triangles]
        candidates = corners[KDTree(corners.mean(axis=1)).query(points_mm, 10)[1]].reshape(-1, 3, 3)
        closest_point: Callable[[Floats, Floats], Floats] = trimesh.triangles.closest_point
        on_each = closest_point(candidates, np.repeat(points_mm, 10, axis=0))
        on_each = on_each.reshape(len(points_mm), 10, 3)
        best = np.linalg.norm(on_each - points_mm[:, None], axis=2).argmin(axis=1)
        return np.asarray(on_each[np.arange(len(best)), best])


def _face_samples(head: Head) -> tuple[Floats, Floats]:
    generic = skin()
    to_eye_mm = np.abs(generic.vertices_mm) - np.abs(generic_head().point_mm("3.5"))
    is_lid = (np.linalg.norm(to_eye_mm * [1, 1.4, 0], axis=1) < _LID_REACH_MM) & (
        generic.vertices_mm[:, 1] > 0
    )
    scored = (generic.face > 0.5) & ~is_lid
    corners = head.vertices_mm[generic.triangles[scored[generic.triangles].all(axis=1)]]
    crossed = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return corners.mean(axis=1), np.linalg.norm(crossed, axis=1)


def _profile_samples(head: Head) -> Floats:
    x, y, z = skin().vertices_mm.T
    line = (np.abs(x) < 1e-6) & (skin().face > 0.5) & ((np.abs(y + 29) > 3) | (z > 103))
    return np.asarray(head.vertices_mm[:SKIN_VERTEX_COUNT][line])


def report(title: str, truth: Truth, head: Head, to_scan: Similarity | None = None) -> None:
    errors_mm, move = truth.landmarks_mm(head)
    folded = folded_quads(head.vertices_mm).sum()
    print(f"{title}: landmarks {errors_mm.mean():.2f} mm, {folded} folded quads")
    alignments = {"by the landmarks": (move, False), "by the surface": (move, True)}
    for how, alignment in ({"as fitted": (to_scan, False)} if to_scan else alignments).items():
        surface_mm, profile_mm = truth.surface_mm(head, *alignment)
        print(
            f"  aligned {how}: profile {profile_mm:.2f} mm, surface {surface_mm:.2f} mm", flush=True
        )


def main() -> None:
    truth, folder = Truth.load(), shared_data("scan")
    report("unfitted", truth, generic_head())
    front = FitInputs(front=folder / "front.png")
    report("two photos", truth, fit_likeness(replace(front, side=folder / "profile.png")).head)
    scanned = fit_likeness(FitInputs(scan=folder / "head.obj"))
    report("mesh", truth, scanned.head, scanned.to_source)
    for seed in range(3):
        kept = np.random.default_rng(seed).permutation(FEATURE_POINTS)[len(FEATURE_POINTS) // 3 :]
        definition = FaceDefinition({point: scanned.head.point_mm(point) for point in kept}, {})
        report("two thirds of the points", truth, from_points(definition, "points", None).head)


if __name__ == "__main__":
    main()
