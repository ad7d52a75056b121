import numpy as np
import pytest

from facewire.codec import Clip
from facewire.codec.tables import FAP_INDEX, FAPS, FEATURE_POINTS, VISEMES
from facewire.head.basis import TRANSLATING, fap_coordinates, read_faps
from facewire.head.camera import Camera
from facewire.head.generic import anatomy, generic_head, identity_modes_mm
from facewire.head.model import SKIN_VERTEX_COUNT, Part
from facewire.head.pose import posed_vertices, rotation_angles, rotation_matrices
from facewire.head.prior import face_prior, played_faps
from facewire.head.raster import rasterize_mesh
from facewire.head.reshape import reshaped, with_skin

RIDE_ON_JAW = {
    "thrust_jaw", "push_b_lip", "depress_chin",
    "shift_tongue_tip", "raise_tongue_tip", "thrust_tongue_tip", "raise_tongue",
}  # fmt: skip


@pytest.fixture(scope="module", params=[None, 1, 2], ids=["generic", "person 1", "person 2"])
def head(request):
    generic = generic_head()
    if request.param is None:
        return generic
    modes = identity_modes_mm()
    weights = np.random.default_rng(request.param).normal(size=len(modes))
    return reshaped(generic, generic.vertices_mm + np.tensordot(weights, modes, axes=1))


def faps(**values):
    row = np.zeros((1, len(FAPS)))
    row[0, [FAP_INDEX[name] for name in values]] = list(values.values())
    return row


def pixels_of(head, pose, *parts):
    """How many pixels show these parts from the front, at about 3 a millimetre."""
    vertices = posed_vertices(head, pose)[0] - [0, 0, 1100]
    seen = rasterize_mesh(vertices, head.triangles, Camera(360, 360, 3000))
    return np.isin(head.parts[head.triangles[seen.triangles, 0]], parts).sum()


def test_each_fap_moves_its_own_point_by_one_unit_and_no_other(head):
    vertices, axes, signs = fap_coordinates(head)
    moved_mm = head.basis_mm[TRANSLATING[:, None], vertices, axes] * signs
    table = [FAPS[index] for index in TRANSLATING]
    expected_mm = np.diag([head.fapu_mm[fap.unit] for fap in table])
    carried = np.outer(
        [f.name.endswith("_jaw") for f in table], [f.name in RIDE_ON_JAW for f in table]
    )
    np.fill_diagonal(carried, False)
    assert np.abs(moved_mm - expected_mm)[~carried].max() < 0.01


def test_faps_read_back_from_the_mesh(head):
    pose = np.zeros((3, len(FAPS)))
    pose[:, TRANSLATING] = np.random.default_rng(0).uniform(-300, 300, (3, len(TRANSLATING)))
    read = read_faps(head, posed_vertices(head, pose) - head.vertices_mm)
    assert np.abs(read - pose).max() < 0.1


def test_every_fap_moves_something():
    head = generic_head()
    moved_mm = posed_vertices(head, np.eye(len(FAPS)) * 1024) - head.vertices_mm
    assert (np.abs(moved_mm).max(axis=(1, 2)) > 0.05).all()


def test_left_points_are_on_the_subjects_left_and_mirror_the_right():
    head = generic_head()
    assert len(FEATURE_POINTS) == len(head.feature_vertices) == 84
    for fap in FAPS:
        if fap.mirror and fap.feature_point and "_l" in fap.name.replace("_lip", ""):
            left, right = (head.point_mm(f.feature_point) for f in (fap, FAPS[fap.mirror - 3]))
            assert left[0] > 5
            assert left == pytest.approx(right * [-1, 1, 1], abs=0.01)


@pytest.mark.parametrize(("top", "bottom"), [(1024, 0), (800, 224)])
def test_a_left_wink_hides_the_left_eye_alone(head, top, bottom):
    wink = faps(close_t_l_eyelid=top, close_b_l_eyelid=bottom)
    open_px = pixels_of(head, faps(), Part.RIGHT_EYE)
    assert open_px > 700
    assert pixels_of(head, wink, Part.LEFT_EYE) <= 3
    assert pixels_of(head, wink, Part.RIGHT_EYE) == open_px


@pytest.mark.parametrize(
    "pose",
    [
        faps(),
        faps(open_jaw=300),
        faps(
            stretch_l_cornerlip=120,
            stretch_l_cornerlip_o=120,
            raise_l_cornerlip=250,
            raise_l_cornerlip_o=250,
        ),
        face_prior().viseme_faps[[VISEMES.index("PP")]],
    ],
    ids=["rest", "jaw alone", "half a smile", "PP"],
)
def test_lips_with_no_gap_hide_the_teeth(head, pose):
    teeth = Part.UPPER_TEETH, Part.LOWER_TEETH
    assert pixels_of(head, pose, *teeth) <= 3
    assert pixels_of(head, face_prior().viseme_faps[[VISEMES.index("E")]], *teeth) > 300


def test_nothing_moves_the_edge_of_the_neck():
    head, edge = generic_head(), anatomy().neck_loop
    posed = posed_vertices(head, np.full((1, len(FAPS)), 1000.0), edge)
    assert posed[0] == pytest.approx(head.vertices_mm[edge])


def test_head_and_eyes_turn_as_the_standard_says():
    head = generic_head()
    for name, point, axis, sign in [
        ("head_yaw", "9.3", 0, 1),
        ("head_pitch", "9.3", 1, -1),
        ("head_roll", "11.4", 0, -1),
        ("yaw_r_eyeball", "3.6", 0, 1),
        ("pitch_l_eyeball", "3.5", 1, -1),
    ]:
        posed = posed_vertices(head, faps(**{name: 30_000}))[0, head.vertex_of(point)]
        assert sign * (posed - head.point_mm(point))[axis] > 3


def test_angles_come_back_from_their_matrix():
    angles = np.random.default_rng(0).uniform(-1.2, 1.2, (5, 3))
    assert rotation_angles(rotation_matrices(angles)) == pytest.approx(angles)


def test_reshaping_to_the_same_skin_changes_nothing():
    head = generic_head()
    same = reshaped(head, head.vertices_mm[:SKIN_VERTEX_COUNT])
    assert np.abs(same.vertices_mm - head.vertices_mm).max() < 0.05
    assert np.abs(same.basis_mm - head.basis_mm).max() < 0.1


@pytest.mark.parametrize("seed", [14, 21, 35])
def test_the_lining_of_mouth_and_sockets_never_shows_through_the_skin(seed):
    generic, modes = generic_head(), identity_modes_mm()
    weights = np.random.default_rng(seed).normal(0, 0.7, len(modes))
    skin_mm = generic.vertices_mm + np.tensordot(weights, modes, axes=1)

    in_lining = anatomy().inside[generic.triangles]
    skin = generic.triangles[
        (generic.parts[generic.triangles[:, 0]] == Part.SKIN) & ~in_lining.any(1)
    ]

    def pixels_through(head):
        vertices, camera = head.vertices_mm - [0, 0, 1100], Camera(360, 360, 3000)
        seen, alone = (rasterize_mesh(vertices, part, camera) for part in (head.triangles, skin))
        # Through the eyes, the skin alone shows the back of the head.
        face = alone.pixels[alone.distances < 1100 - 50]
        return np.isin(seen.pixels[in_lining[seen.triangles].all(axis=1)], face).sum()

    assert pixels_through(with_skin(generic, skin_mm)) > 25
    assert pixels_through(reshaped(generic, skin_mm)) == 0


def test_a_sparse_clip_is_filled_in_but_no_eye_is_guessed():
    clip = Clip.from_channels(25, {"raise_b_midlip": [-800], "close_t_l_eyelid": [1024]})
    played = dict(zip(FAP_INDEX, played_faps(clip)[0], strict=True))
    assert played["raise_b_midlip"] == -800
    assert played["raise_b_midlip_o"] < -500
    assert played["open_jaw"] > 100
    assert played["close_t_r_eyelid"] == played["close_b_l_eyelid"] == 0


def test_a_low_level_fap_overrides_a_viseme():
    viseme = {"viseme_select1": [10], "viseme_select2": [0], "viseme_blend": [63]}
    alone = played_faps(Clip.from_channels(25, viseme))[0]
    assert alone == pytest.approx(face_prior().viseme_faps[10])
    overridden = played_faps(Clip.from_channels(25, {**viseme, "open_jaw": [7]}))[0]
    assert overridden[FAP_INDEX["open_jaw"]] == pytest.approx(7)
