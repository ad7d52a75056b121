from facewire.tests.capture.likeness.people import photos

__all__ = ["photos"]
