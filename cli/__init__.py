"""The `facewire` command."""
