"""Fuzzers for facewire's own parsers. They need atheris, and run outside CI."""
