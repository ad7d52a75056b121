from facewire.tests.addon.fixtures import character, scene

__all__ = ["character", "scene"]
