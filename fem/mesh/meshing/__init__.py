"""Makes meshes: grids, triangles from drawn geometry, and cracks."""
