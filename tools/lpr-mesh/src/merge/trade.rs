//! Neighbouring groups trade tetrahedra, so as to hide the faces of the worst.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use arrayvec::ArrayVec;
use cli::Progress;

use super::MOST_TETS;
use super::groups::{Group, Groups, grade};
use crate::tets::NONE;

/// For the worst tetrahedron of all, this many trades in a row may be needed before one pays off.
const LONGEST_CHAIN: usize = 6;
/// Well-hidden tetrahedra are left alone below this share of the worst rate.
const HARMLESS: f64 = 0.85;
/// A tetrahedron is relieved once its burden falls below this share, which rounding cannot bring about.
const RELIEF: f64 = 0.999;
/// On its way, a chain may lose this many times the burden that it set out to relieve.
const MOST_DEBT: f64 = 4.0;
/// This share of the burden makes every trade a real gain, and lets the first of equal ones win.
const MARGIN: f64 = 1e-4;
const VISITS_PER_REPORT: u64 = 4096;

pub fn relieve_worst(groups: &mut Groups) {
    let entry = |groups: &Groups, tet: u32| (grade(groups.rate(tet)), Reverse(tet));
    let mut queue: BinaryHeap<_> = groups.tets.iter().map(|tet| entry(groups, tet)).collect();
    let total = queue.len();
    let progress = Progress::new("lpr-mesh", total as u64);
    // The highest rate that no trade could lower.
    let mut ceiling = None;
    for visit in 0u64.. {
        let Some(next @ (_, Reverse(tet))) = queue.pop() else { break };
        if visit % VISITS_PER_REPORT == 0 {
            progress.set(total.saturating_sub(queue.len()) as u64, String::new());
        }
        let is_hidden = groups.exposed(tet).iter().filter(|&&exposed| exposed).count() <= 2;
        let is_harmless = ceiling.is_some_and(|ceiling| is_hidden && groups.rate(tet) < HARMLESS * ceiling);
        if is_harmless || next != entry(groups, tet) {
            continue;
        }
        let mut chain = Chain { groups, relieved: Vec::new(), changed: Vec::new() };
        let longest = if ceiling.is_none() { LONGEST_CHAIN } else { 1 };
        if (1..=longest).any(|length| chain.extend(tet, 0.0, length)) {
            let changed = chain.changed;
            queue.extend(changed.into_iter().map(|tet| entry(groups, tet)));
        } else {
            ceiling = ceiling.or(Some(groups.rate(tet)));
        }
    }
}

/// Trades of which each relieves the tetrahedron that the one before left worst.
struct Chain<'a, 'b> {
    groups: &'a mut Groups<'b>,
    /// With the burden that each must stay below, lest the chain undo itself.
    relieved: Vec<(u32, f64)>,
    /// Once the chain has paid off, the tetrahedra whose rates it changed.
    changed: Vec<u32>,
}

impl Chain<'_, '_> {
    /// Makes up to `length` trades that together gain more than `debt`, or changes nothing.
    fn extend(&mut self, tet: u32, debt: f64, length: usize) -> bool {
        let own = self.groups.group_of(tet);
        let present = self.groups.burden(tet, self.groups.exposed(tet));
        self.relieved.push((tet, RELIEF * present));
        let mut trades = ArrayVec::<_, 4>::new();
        for next in self.groups.tets.neighbours(tet) {
            if next != NONE && !own.contains(&next) {
                let pool = Pool::new(self.groups, [own.clone(), self.groups.group_of(next)], &self.relieved);
                let limit = if length == 1 { -debt } else { MOST_DEBT * self.relieved[0].1 - debt };
                trades.extend(pool.best_trade(self.groups, limit).map(|trade| (trade, pool)));
            }
        }
        // Losses may be negative; the offset makes them fit to be graded.
        trades.sort_by_key(|(trade, _)| grade(trade.loss + 2.0 * MOST_TETS as f64 * self.relieved[0].1));
        for (trade, pool) in trades {
            let before: ArrayVec<_, POOL> = pool.tets.iter().map(|&tet| self.groups.exposed(tet)).collect();
            pool.form(self.groups, trade.taken);
            let changed =
                pool.tets.iter().zip(before).filter(|(tet, before)| self.groups.exposed(**tet) != *before);
            let changed: ArrayVec<u32, POOL> = changed.map(|(&tet, _)| tet).collect();
            let worst = changed.iter().copied().max_by_key(|&tet| grade(self.groups.rate(tet)));
            let debt = debt + trade.loss;
            if debt < 0.0 || length > 1 && worst.is_some_and(|worst| self.extend(worst, debt, length - 1)) {
                self.changed.extend(changed);
                return true;
            }
            pool.form(self.groups, pool.first);
        }
        self.relieved.pop();
        false
    }
}

const POOL: usize = 2 * MOST_TETS;

/// A set of a pool's tetrahedra.
type Set = u16;

fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (set != 0).then(|| set.trailing_zeros() as usize);
        set &= set.wrapping_sub(1);
        lowest
    })
}

struct Trade {
    /// These become one group; the rest fall into their connected parts.
    taken: Set,
    /// The rise of the total burden.
    loss: f64,
}

/// The tetrahedra of two groups whose first members touch.
struct Pool {
    tets: ArrayVec<u32, POOL>,
    /// The neighbour across each face, if it is in the pool.
    neighbours: [[Set; 4]; POOL],
    caps: [f64; POOL],
    first: Set,
    all: Set,
}

impl Pool {
    fn new(groups: &Groups, pair: [Group; 2], caps: &[(u32, f64)]) -> Self {
        let first = (1 << pair[0].len()) - 1;
        let tets: ArrayVec<u32, POOL> = pair.into_iter().flatten().collect();
        let all = (1 << tets.len()) - 1;
        let mut pool = Self { tets, neighbours: [[0; 4]; POOL], caps: [f64::INFINITY; POOL], first, all };
        for (index, &tet) in pool.tets.iter().enumerate() {
            let as_set = |next| pool.tets.iter().position(|&other| other == next).map_or(0, |at| 1 << at);
            pool.neighbours[index] = groups.tets.neighbours(tet).map(as_set);
            if let Some(&(_, cap)) = caps.iter().rfind(|capped| capped.0 == tet) {
                pool.caps[index] = cap;
            }
        }
        pool
    }

    /// The faces of a member, as bits, that are exposed if `taken` parts from the rest.
    fn exposure(&self, member: usize, taken: Set) -> usize {
        let side = if taken >> member & 1 == 1 { taken } else { self.all & !taken };
        (0..4).map(|face| usize::from(self.neighbours[member][face] & side == 0) << face).sum()
    }

    /// The best of the trades that bring the two first members together and lose less than `limit`.
    fn best_trade(&self, groups: &Groups, limit: f64) -> Option<Trade> {
        let seed = 1 | (self.first + 1);
        let mut known = [[0.0; 16]; POOL];
        let mut burden = |member: usize, taken: Set| {
            let exposure = self.exposure(member, taken);
            if known[member][exposure] == 0.0 {
                let exposed = std::array::from_fn(|face| exposure >> face & 1 == 1);
                known[member][exposure] = groups.burden(self.tets[member], exposed);
            }
            known[member][exposure]
        };
        if burden(0, self.all) >= self.caps[0] {
            return None;
        }
        let present: f64 = members(self.all).map(|member| burden(member, self.first)).sum();
        let margin = MARGIN * present;
        let (mut best, mut bound) = (None, present + limit - margin);
        self.each_connected(seed, 0, &mut |taken| {
            let total = members(self.all).try_fold(0.0, |total, member| {
                let burden = burden(member, taken);
                (burden < self.caps[member] && total + burden < bound).then_some(total + burden)
            });
            let fits = || self.parts(self.all & !taken).all(|part| part.count_ones() as usize <= MOST_TETS);
            if let Some(total) = total.filter(|_| fits()) {
                best = Some(Trade { taken, loss: total - present + margin });
                bound = total - margin;
            }
        });
        best
    }

    /// Visits, once each, the connected sets that hold `set`, avoid `banned` and are small enough.
    fn each_connected(&self, set: Set, mut banned: Set, visit: &mut impl FnMut(Set)) {
        visit(set);
        if (set.count_ones() as usize) < MOST_TETS {
            for member in members(self.reach(set) & !set & !banned) {
                self.each_connected(set | 1 << member, banned, visit);
                banned |= 1 << member;
            }
        }
    }

    fn reach(&self, set: Set) -> Set {
        members(set).flat_map(|member| self.neighbours[member]).fold(set, |reach, next| reach | next)
    }

    fn parts(&self, mut set: Set) -> impl Iterator<Item = Set> {
        std::iter::from_fn(move || {
            let mut part = 1 << members(set).next()?;
            while self.reach(part) & set != part {
                part = self.reach(part) & set;
            }
            set &= !part;
            Some(part)
        })
    }

    fn form(&self, groups: &mut Groups, taken: Set) {
        for part in self.parts(self.all & !taken).chain([taken]) {
            groups.form(&members(part).map(|member| self.tets[member]).collect::<Group>());
        }
    }
}
