use crate::{Bounds, Vec3};

/// The indices of the points along a Z-order curve, so that neighbours in the list are near in space.
pub fn morton_order(points: &[Vec3]) -> Vec<u32> {
    const BITS: u32 = 21;
    let Bounds { low, high } = Bounds::of(points.iter().copied());
    let scale = f64::from((1 << BITS) - 1) / (high - low).max();
    let key = |point: &Vec3| {
        (0..3).fold(0, |key, axis| key | spread(((point[axis] - low[axis]) * scale) as u64) << axis)
    };
    let mut keyed: Vec<(u64, u32)> = points.iter().map(key).zip(0..).collect();
    keyed.sort_unstable();
    keyed.iter().map(|&(_, index)| index).collect()
}

/// Moves bit k to bit 3k.
fn spread(bits: u64) -> u64 {
    const STEPS: [(u32, u64); 5] = [
        (32, 0x001f_0000_0000_ffff),
        (16, 0x001f_0000_ff00_00ff),
        (8, 0x100f_00f0_0f00_f00f),
        (4, 0x10c3_0c30_c30c_30c3),
        (2, 0x1249_2492_4924_9249),
    ];
    STEPS.iter().fold(bits, |bits, &(shift, mask)| (bits | bits << shift) & mask)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn visits_one_octant_after_another() {
        let points: Vec<_> =
            (0..64).map(|k| Vec3::new((k % 4) as f64, (k / 4 % 4) as f64, (k / 16) as f64)).collect();
        for octant in morton_order(&points).chunks(8) {
            let first = points[octant[0] as usize];
            assert!(octant.iter().all(|&index| (points[index as usize] - first).amax() <= 1.0));
        }
    }
}
