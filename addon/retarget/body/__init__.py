"""The armature of the animator's own character."""
