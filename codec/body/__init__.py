"""The body's kinematics: BAPs, the H-Anim skeleton, other people's skeletons, and BVH files.

Millimetres. +X is the subject's left, +Y up and +Z forward. Rotations act on column vectors.
"""
