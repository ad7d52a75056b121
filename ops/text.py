"""Sentences in a panel or a dialog, whose labels hold one line each."""

import textwrap
from typing import Any

import bpy

_CHARACTER_WIDTH_PX = 5.9
_MARGINS_PX = 70


def draw_text(
    layout: bpy.types.UILayout, context: bpy.types.Context, text: str, icon: Any = "NONE"
) -> None:
    """A label that wraps at the sidebar's width."""
    assert context.preferences
    width_px: float = context.region.width if context.region else 280
    width_px /= context.preferences.system.ui_scale or 1
    column = layout.column(align=True)
    column.scale_y = 0.8
    letters = max(int((width_px - _MARGINS_PX) / _CHARACTER_WIDTH_PX), 12)
    for number, line in enumerate(textwrap.wrap(text, letters)):
        column.label(text=line, icon="BLANK1" if number and icon != "NONE" else icon)


def shortened(text: str, letters: int) -> str:
    return text if len(text) <= letters else f"{text[: letters - 1]}…"
