"""A face rig for any head mesh, by piecewise Bézier volume deformation."""
