use crate::Vec3;

/// A closed box with sides along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub low: Vec3,
    pub high: Vec3,
}

impl Bounds {
    pub const EMPTY: Self = Self {
        low: Vec3::new(f64::INFINITY, f64::INFINITY, f64::INFINITY),
        high: Vec3::new(f64::NEG_INFINITY, f64::NEG_INFINITY, f64::NEG_INFINITY),
    };

    #[inline]
    pub fn of(points: impl IntoIterator<Item = Vec3>) -> Self {
        points.into_iter().fold(Self::EMPTY, |bounds, point| bounds.union(&Self { low: point, high: point }))
    }

    #[inline]
    pub fn union(&self, other: &Self) -> Self {
        Self { low: self.low.zip_map(&other.low, lesser), high: self.high.zip_map(&other.high, greater) }
    }

    #[inline]
    pub fn grown(&self, margin: f64) -> Self {
        Self { low: self.low.add_scalar(-margin), high: self.high.add_scalar(margin) }
    }

    #[inline]
    pub fn centre(&self) -> Vec3 {
        0.5 * (self.low + self.high)
    }

    #[inline]
    pub fn diagonal(&self) -> f64 {
        (self.high - self.low).norm()
    }

    #[inline]
    pub fn overlaps(&self, other: &Self) -> bool {
        (0..3).fold(true, |all, k| all & (self.low[k] <= other.high[k]) & (other.low[k] <= self.high[k]))
    }

    /// Zero inside.
    #[inline]
    pub fn distance_squared(&self, point: Vec3) -> f64 {
        (self.low - point).zip_map(&(point - self.high), |a, b| greater(greater(a, b), 0.0)).norm_squared()
    }
}

// One instruction each, where `f64::min` and `f64::max` pay for their care of NaN.
#[inline]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

const LEAF_ITEMS: usize = 4;

/// How many of a node's items go to its first child.
fn first_half(count: usize) -> usize {
    (count / 2).next_multiple_of(LEAF_ITEMS)
}

/// A balanced tree over the bounds of any items, which it names by their place in the list it was given.
pub struct BoxTree {
    nodes: Vec<Node>,
    items: Vec<(Bounds, u32)>,
}

/// The first child follows its parent.
struct Node {
    bounds: Bounds,
    /// The second child, or a leaf's first item.
    link: u32,
    /// Zero unless it is a leaf.
    item_count: u32,
}

impl BoxTree {
    pub fn new(bounds: impl IntoIterator<Item = Bounds>) -> Self {
        let bounds: Vec<Bounds> = bounds.into_iter().collect();
        let mut centres: Vec<(Vec3, u32)> = bounds.iter().map(Bounds::centre).zip(0..).collect();
        let mut tree = Self { nodes: Vec::new(), items: Vec::with_capacity(bounds.len()) };
        if !bounds.is_empty() {
            tree.grow(&mut centres, &bounds);
        }
        tree
    }

    fn grow(&mut self, centres: &mut [(Vec3, u32)], bounds: &[Bounds]) -> Bounds {
        let node = self.nodes.len();
        self.nodes.push(Node { bounds: Bounds::EMPTY, link: self.items.len() as u32, item_count: 0 });
        let mut whole = Bounds::EMPTY;
        if centres.len() <= LEAF_ITEMS {
            self.nodes[node].item_count = centres.len() as u32;
            for &(_, item) in centres.iter() {
                self.items.push((bounds[item as usize], item));
                whole = whole.union(&bounds[item as usize]);
            }
        } else {
            let spread = Bounds::of(centres.iter().map(|&(centre, _)| centre));
            let axis = (spread.high - spread.low).imax();
            let half = first_half(centres.len());
            centres.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
            let (first, second) = centres.split_at_mut(half);
            whole = self.grow(first, bounds);
            self.nodes[node].link = self.nodes.len() as u32;
            whole = whole.union(&self.grow(second, bounds));
        }
        self.nodes[node].bounds = whole;
        whole
    }

    /// The items as the leaves hold them, neighbours together.
    pub fn leaf_order(&self) -> impl Iterator<Item = u32> {
        self.items.iter().map(|&(_, item)| item)
    }

    /// Makes the item at this place of [`Self::leaf_order`] cover `bounds` as well.
    pub fn enlarge(&mut self, mut place: usize, bounds: &Bounds) {
        self.items[place].0 = self.items[place].0.union(bounds);
        let (mut index, mut count) = (0, self.items.len());
        loop {
            let node = &mut self.nodes[index];
            node.bounds = node.bounds.union(bounds);
            if node.item_count > 0 {
                return;
            }
            let half = first_half(count);
            (index, count, place) = if place < half {
                (index + 1, half, place)
            } else {
                (node.link as usize, count - half, place - half)
            };
        }
    }

    fn leaf(&self, node: &Node) -> &[(Bounds, u32)] {
        &self.items[node.link as usize..][..node.item_count as usize]
    }

    /// Visits every item whose bounds overlap the given ones.
    pub fn overlapping(&self, bounds: &Bounds, mut visit: impl FnMut(u32)) {
        if !self.nodes.is_empty() {
            self.overlapping_below(0, bounds, &mut visit);
        }
    }

    fn overlapping_below(&self, index: usize, bounds: &Bounds, visit: &mut impl FnMut(u32)) {
        let node = &self.nodes[index];
        if !node.bounds.overlaps(bounds) {
        } else if node.item_count > 0 {
            self.leaf(node).iter().filter(|item| item.0.overlaps(bounds)).for_each(|item| visit(item.1));
        } else {
            self.overlapping_below(index + 1, bounds, visit);
            self.overlapping_below(node.link as usize, bounds, visit);
        }
    }

    /// Visits once each pair of different items whose bounds overlap, until `visit` returns false.
    pub fn overlapping_pairs(&self, mut visit: impl FnMut(u32, u32) -> bool) {
        let mut pending = if self.nodes.is_empty() { Vec::new() } else { vec![(0, 0)] };
        while let Some((i, j)) = pending.pop() {
            let (a, b) = (&self.nodes[i], &self.nodes[j]);
            if !a.bounds.overlaps(&b.bounds) {
            } else if a.item_count > 0 && b.item_count > 0 {
                for (place, first) in self.leaf(a).iter().enumerate() {
                    for second in &self.leaf(b)[if i == j { place + 1 } else { 0 }..] {
                        if first.0.overlaps(&second.0) && !visit(first.1, second.1) {
                            return;
                        }
                    }
                }
            } else if i == j {
                let (left, right) = (i + 1, a.link as usize);
                pending.extend([(left, right), (right, right), (left, left)]);
            } else if a.item_count == 0 && (b.item_count > 0 || a.bounds.diagonal() > b.bounds.diagonal()) {
                pending.extend([(a.link as usize, j), (i + 1, j)]);
            } else {
                pending.extend([(i, b.link as usize), (i, j + 1)]);
            }
        }
    }

    /// The item of least cost below `limit`, with that cost.
    ///
    /// An item's cost must be no less than the squared distance from `point` to its bounds.
    pub fn nearest(&self, point: Vec3, limit: f64, mut cost: impl FnMut(u32) -> f64) -> Option<(u32, f64)> {
        let mut best = (u32::MAX, limit);
        if !self.nodes.is_empty() {
            self.nearest_below(0, point, &mut best, &mut cost);
        }
        (best.0 != u32::MAX).then_some(best)
    }

    fn nearest_below(
        &self,
        index: usize,
        point: Vec3,
        best: &mut (u32, f64),
        cost: &mut impl FnMut(u32) -> f64,
    ) {
        let node = &self.nodes[index];
        if node.item_count > 0 {
            for (bounds, item) in self.leaf(node) {
                if bounds.distance_squared(point) < best.1 {
                    let cost = cost(*item);
                    if cost < best.1 {
                        *best = (*item, cost);
                    }
                }
            }
            return;
        }
        let [a, b] =
            [index + 1, node.link as usize].map(|k| (self.nodes[k].bounds.distance_squared(point), k));
        for (distance_squared, child) in if a.0 <= b.0 { [a, b] } else { [b, a] } {
            if distance_squared < best.1 {
                self.nearest_below(child, point, best, cost);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_an_item_where_it_has_grown_to() {
        let at = |x: f64| Bounds::of([Vec3::new(x, 0.0, 0.0)]);
        let mut tree = BoxTree::new((0..37).map(|k| at(f64::from(k * 7 % 37))));
        for (place, item) in tree.leaf_order().enumerate().collect::<Vec<_>>() {
            let beyond = at(100.0 - place as f64);
            tree.enlarge(place, &beyond);
            let mut found = false;
            tree.overlapping(&beyond, |other| found |= other == item);
            assert!(found);
        }
    }

    #[test]
    fn agrees_with_trying_every_item() {
        let scattered = |k: u32| Vec3::new(0.819, 0.671, 0.549).map(|step| (step * f64::from(k * k)).fract());
        for count in [0, 1, 5, 200] {
            let boxes: Vec<_> = (0..count).map(|k| Bounds::of([scattered(k)]).grown(0.07)).collect();
            let tree = BoxTree::new(boxes.clone());
            let mut pairs = 0;
            tree.overlapping_pairs(|_, _| {
                pairs += 1;
                true
            });
            let mut overlaps = 0;
            for bounds in &boxes {
                let mut found = 0;
                tree.overlapping(bounds, |_| found += 1);
                assert_eq!(found, boxes.iter().filter(|other| other.overlaps(bounds)).count());
                overlaps += found - 1;
            }
            assert_eq!(2 * pairs, overlaps);
            let cost = |item: u32| (boxes[item as usize].centre() - scattered(999)).norm_squared();
            let least = (0..count).map(cost).reduce(f64::min);
            assert_eq!(tree.nearest(scattered(999), f64::INFINITY, cost).map(|found| found.1), least);
        }
    }
}
