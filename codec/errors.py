"""What facewire raises. Each message names the file, the cause and the remedy."""


class FacewireError(Exception):
    """A failure that the user can mend. The message is fit to show as it is."""


class InputError(FacewireError):
    """An input is missing, damaged, too large, or not what it should be."""


class StreamError(InputError):
    """A binary animation stream cannot be decoded."""


class TargetError(FacewireError):
    """A clip cannot be written as asked: a rate or error target, or a value, is out of reach."""


class OutputError(FacewireError):
    """An output file cannot be written. Any file that was there is untouched."""


class SetupError(FacewireError):
    """Something that the job needs is not installed: weights, a library, or Blender."""


class FacewireWarning(UserWarning):
    """The job finished, with something that the user should know."""
