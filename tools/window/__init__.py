"""Walk through the add-on in a real window, by clicks, as a new user would."""

CHAPTERS = (
    "install",
    "first",
    "face",
    "body",
    "live",
    "receive",
    "rig",
    "tables",
    "fbz",
    "mistakes",
)
"""Each is a function in `steps`."""
ADDRESS_VARIABLE = "FACEWIRE_WALK_SENDER"
SCREEN_PX = (1280, 900)
