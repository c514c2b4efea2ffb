//! Reading, checking and remeshing closed surfaces for polyader.
