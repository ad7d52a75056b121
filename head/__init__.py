"""The 3D person: the generic model, its deformations, its skeleton, and head files."""
