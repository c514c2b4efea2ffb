//! VTK files as polyader writes them.
