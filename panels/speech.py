"""The Speech panel: a line of dialogue with no camera."""

import bpy

from ..addon.settings.speech import FACEWIRE_SpeechSettings
from ..capture.speech.script import parse_script
from ..codec.errors import InputError
from ..ops.takes.speech import FACEWIRE_OT_say
from ..ops.text import draw_text, shortened
from .base import Order, SidebarPanel, draw_button

_LETTERS_IN_FIELD, _LETTERS_SHOWN = 28, 400


class FACEWIRE_PT_speech(SidebarPanel):
    bl_label = "Speech"
    bl_order = Order.SPEECH
    bl_options = {"DEFAULT_CLOSED"}

    def fill(self, layout: bpy.types.UILayout, context: bpy.types.Context) -> None:
        settings = FACEWIRE_SpeechSettings.of(context.scene)
        layout.prop(settings, "text", text="", icon="TEXT", placeholder="What to say")
        _draw_script(layout, context, settings.text)
        layout.prop(settings, "recording", text="", icon="SOUND", placeholder="Recording, if any")
        if settings.recording and not settings.text.strip():
            draw_text(layout, context, "With no words, the mouth is rougher", icon="INFO")
        layout.prop(settings, "voice", text="Language" if settings.recording else "Voice")
        if not settings.recording:
            layout.prop(settings, "speed", slider=True)
        column = layout.column(heading="Add")
        column.prop(settings, "use_blinks")
        column.prop(settings, "use_head_motion")
        draw_button(layout, context, FACEWIRE_OT_say, "SPEAKER", large=True)


def _draw_script(layout: bpy.types.UILayout, context: bpy.types.Context, text: str) -> None:
    """What is wrong with a bookmark, or else the text that the one-line field cannot show."""
    try:
        parse_script(text)
    except InputError as error:
        draw_text(layout, context, str(error), icon="ERROR")
        return
    if len(text) > _LETTERS_IN_FIELD:
        draw_text(layout.box(), context, shortened(text, _LETTERS_SHOWN))
