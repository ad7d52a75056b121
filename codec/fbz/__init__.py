"""`.fbz`, facewire's own compact format. It is not an MPEG-4 stream; `docs/fbz.md` describes it.

Everything that a reader here computes is frozen under `container.VERSION`. Writers may improve.
"""
