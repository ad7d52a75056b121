"""Build the generic head's assets."""

from dataclasses import replace

import numpy as np

from ....head.assets import save_asset
from ..makehuman import MakeHuman
from .basis import SkinModel, with_basis
from .identity import identity
from .mesh import assemble
from .paint import paint
from .prior import face_prior
from .skin import Skin
from .units import arkit_units_mm, finer_units_mm


def build_face(source: MakeHuman) -> None:
    skin = Skin(source)
    head, anatomy = assemble(source, skin)

    arkit = arkit_units_mm(source)
    all_units_mm = np.concatenate([list(arkit.values()), finer_units_mm(source)])
    units_mm = all_units_mm[:, skin.source_vertices]
    # Lids and gaze are not part of the skin's basis.
    of_skin = np.ones(len(units_mm), np.bool_)
    of_skin[: len(arkit)] = [not name.startswith("eye") for name in arkit]
    model = SkinModel(
        head, anatomy, skin, units_mm[of_skin], arkit["jawOpen"][skin.source_vertices]
    )
    head = with_basis(head, anatomy, source, skin, model, arkit)

    save_asset(replace(head, texture=paint(source, skin, head, anatomy)))
    save_asset(anatomy)
    save_asset(face_prior(head, model, list(arkit), units_mm))
    save_asset(identity(source, skin, head, anatomy))
