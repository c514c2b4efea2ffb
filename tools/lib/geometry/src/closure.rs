//! The edges of polygons, and whether they close a surface.

/// Whether each directed edge has a reverse, as on a closed surface. It compares sums of hashes.
pub fn edges_cancel(edges: impl IntoIterator<Item = [u32; 2]>) -> bool {
    // The finaliser of SplitMix64.
    let hash = |from: u32, to: u32| {
        let bits = u64::from(from) << 32 | u64::from(to);
        let bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        bits ^ bits >> 31
    };
    edges.into_iter().fold(0u64, |sum, [a, b]| sum.wrapping_add(hash(a, b)).wrapping_sub(hash(b, a))) == 0
}

/// The directed edges of a polygon.
pub fn edges_of(polygon: &[u32]) -> impl Iterator<Item = [u32; 2]> + Clone {
    (0..polygon.len()).map(|k| [polygon[k], polygon[if k + 1 == polygon.len() { 0 } else { k + 1 }]])
}
