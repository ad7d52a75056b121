"""The body: its axes, BVH, baking and tracking."""
