//! Line plots and colour maps for polyader.
