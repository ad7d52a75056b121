"""Build the Blender extension's zips, and try one out."""
