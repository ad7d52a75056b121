"""Small takes that facewire's own code makes."""
