"""Other people's characters: retargeting, rigging and ARKit takes."""
