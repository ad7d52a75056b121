from facewire.tests.addon.fixtures import character, own_video, scene, weights

__all__ = ["character", "own_video", "scene", "weights"]
