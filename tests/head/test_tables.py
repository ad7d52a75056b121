from dataclasses import replace

import numpy as np
import pytest

from facewire.codec import InputError
from facewire.codec.tables import FAP_INDEX
from facewire.head.files.glb import decode_glb, encode_glb
from facewire.head.generic import generic_head
from facewire.head.pose import posed_vertices

JAW = FAP_INDEX["open_jaw"]


def tabled_head(fap=JAW):
    """Its jaw also slides the whole head 4 mm to the left at 200, and 2 mm at 600."""
    head = generic_head()
    moves_mm = np.zeros((2, *head.vertices_mm.shape))
    moves_mm[..., 0] = [[4], [2]]
    knots = np.array([[fap, 200.0], [fap, 600.0]])
    return replace(head, texture=head.texture[::64, ::64], table_knots=knots, table_mm=moves_mm)


def test_a_saved_head_plays_its_table_piece_by_piece():
    faps = np.zeros((7, len(FAP_INDEX)))
    faps[:, JAW] = [-100, 0, 100, 200, 400, 600, 800]
    added_mm = posed_vertices(decode_glb(encode_glb(tabled_head()), "head"), faps)
    added_mm -= posed_vertices(generic_head(), faps)
    assert added_mm[:, 0, 0] == pytest.approx([0, 0, 2, 4, 3, 2, 1])


def test_a_table_on_a_rotation_is_damage():
    with pytest.raises(InputError, match="damaged"):
        decode_glb(encode_glb(tabled_head(FAP_INDEX["head_yaw"])), "head")
