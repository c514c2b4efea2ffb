//! Vectors and the measures of triangles and tetrahedra for polyader.
