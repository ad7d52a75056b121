"""Give the animator's own meshes a face rig."""
