//! The measure of a tetrahedron that the changes raise.

use geometry::{Vec3, orientation};

/// Tetrahedra below this quality are visited.
pub const GOOD: f64 = 0.7;
/// Below this, vertices may also come and go.
pub const POOR: f64 = 0.6;
/// Below this a tetrahedron is flat for all purposes, and even a surface that is to be kept may be flipped.
pub const FLAT: f64 = 1e-10;

/// Smaller gains are not worth a change, and could go on for ever.
const LEAST_GAIN: f64 = 1.005;

/// The quality that a change must exceed to be worth making. It is never negative, so changes are valid.
pub fn to_beat(worst: f64) -> f64 {
    LEAST_GAIN * worst.max(0.0)
}

/// The insphere's diameter over that of a BCC tetrahedron of this size, with a penalty for being longer than that,
/// which keeps angles open. Without a size it measures shape alone. The sign is exactly that of the volume.
#[inline]
pub fn quality([a, b, c, d]: [Vec3; 4], size: f64) -> f64 {
    const BCC_INSPHERE: f64 = 0.4454;
    const BCC_SQUARED_EDGES: f64 = 7.937;
    // Doubles cannot tell the sign of a volume below this share of the product of the edges.
    const UNCERTAIN: f64 = 1e-14;
    const ALL_BUT_ZERO: f64 = 1e-100;
    let (u, v, w) = (b - a, c - a, d - a);
    let (uv, vw, wu) = (u.cross(&v), v.cross(&w), w.cross(&u));
    let six_volumes = uv.dot(&w);
    let [uu, vv, ww] = [u.norm_squared(), v.norm_squared(), w.norm_squared()];
    if six_volumes * six_volumes <= UNCERTAIN * UNCERTAIN * uu * vv * ww {
        return if orientation(a, b, c, d).is_gt() { ALL_BUT_ZERO } else { -ALL_BUT_ZERO };
    }
    let insphere = 2.0 * six_volumes / (uv.norm() + vw.norm() + wu.norm() + (uv + vw + wu).norm());
    let length = ((4.0 * (uu + vv + ww) - (u + v + w).norm_squared()) / BCC_SQUARED_EDGES).sqrt();
    let scale = if size > 0.0 { size.max(0.5 * (size + length)) } else { length };
    insphere / (BCC_INSPHERE * scale)
}
