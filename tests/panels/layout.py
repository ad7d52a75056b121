"""The `bpy` module opens no window, so panels draw into a layout that checks and records."""

from types import SimpleNamespace

import bpy


class Layout:
    def __init__(self):
        self.shown = []

    def __getattr__(self, name):
        def call(*arguments, **keywords):
            parameters = bpy.types.UILayout.bl_rna.functions[name].parameters
            assert set(keywords) <= set(parameters.keys())
            if "icon" in keywords:
                assert keywords["icon"] in parameters["icon"].enum_items
            if name == "prop":
                assert arguments[1] in arguments[0].bl_rna.properties
            if name == "operator":
                group, operator = arguments[0].split(".")
                name_of_its_own = getattr(getattr(bpy.ops, group), operator).get_rna_type().name
                self.shown.append(keywords.get("text") or name_of_its_own)
            if name in ("label", "progress"):
                self.shown.append(keywords["text"])
            return self

        return call


def panels(parent=""):
    """Those that are shown under this one, from the top down."""
    ours = (getattr(bpy.types, name) for name in dir(bpy.types) if name.startswith("FACEWIRE_PT"))
    children = [panel for panel in ours if getattr(panel, "bl_parent_id", "") == parent]
    children.sort(key=lambda panel: getattr(panel, "bl_order", 0))
    return [panel for panel in children if getattr(panel, "poll", bool)(bpy.context)]


def sidebar_text(unfolded=True):
    """What it says: with every panel open, or as it first appears."""
    layout = Layout()

    def draw(panel):
        if hasattr(panel, "draw_header_preset"):
            panel.draw_header_preset(SimpleNamespace(layout=layout), bpy.context)
        if unfolded or "DEFAULT_CLOSED" not in getattr(panel, "bl_options", ()):
            panel.fill(None, layout, bpy.context)
            for child in panels(panel.__name__):
                draw(child)

    for panel in panels():
        draw(panel)
    return " ".join(layout.shown)
