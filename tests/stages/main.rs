//! End-to-end tests through the real binaries. They form one program, so that they link once.

mod cells;
mod case;
mod cdt;
mod import;
mod results;
mod support;
mod surfaces;
