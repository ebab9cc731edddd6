"""Names, points, lines, polygons and predicates as parts of a mesh, and quadrature over them."""
