"""Facial performance capture and MPEG-4 export: a Blender extension and a Python package."""

__version__ = "0.1.0"


def register() -> None:
    # Imported here, so that the package and its command line work without Blender.
    from . import registry

    registry.register()


def unregister() -> None:
    from . import registry

    registry.unregister()
