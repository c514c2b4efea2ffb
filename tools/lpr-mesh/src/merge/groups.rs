//! A partition of the tetrahedra into face-connected groups.

use std::cmp::Reverse;

use arrayvec::ArrayVec;
use geometry::{StepRate, tie_break};

use super::MOST_TETS;
use crate::tets::{NONE, Tets};

pub type Group = ArrayVec<u32, MOST_TETS>;

/// Groups grow beyond this size only to lower their burden, which leaves room for stragglers and trades.
const USUAL_TETS: usize = 4;
/// In a sum of this power of the rates, the worst few outweigh the rest.
const POWER: i32 = 16;
/// A tetrahedron on its own has nearly the rate of one with a single neighbour, but more unknowns.
const LONELY: f64 = 1.05;
/// Rates are capped so that their powers stay finite.
const MOST_RATE: f64 = 1e15;
/// A group of the usual size grows only if its burden falls to this share.
const WORTH_GROWING: f64 = 0.9;

pub struct Groups<'a> {
    pub tets: &'a Tets<'a>,
    rates: &'a [StepRate],
    /// Each group goes by one of its members.
    labels: Vec<u32>,
}

impl<'a> Groups<'a> {
    pub fn new(tets: &'a Tets, rates: &'a [StepRate], labels: Vec<u32>) -> Self {
        Self { tets, rates, labels }
    }

    pub fn into_labels(self) -> Vec<u32> {
        self.labels
    }

    pub fn label(&self, tet: u32) -> u32 {
        self.labels.get(tet as usize).copied().unwrap_or(NONE)
    }

    /// The members of a tetrahedron's group, starting with itself.
    pub fn group_of(&self, tet: u32) -> Group {
        let mut group = Group::from_iter([tet]);
        let mut done = 0;
        while let Some(&member) = group.get(done) {
            for next in self.tets.neighbours(member) {
                if self.label(next) == self.label(tet) && !group.contains(&next) {
                    group.push(next);
                }
            }
            done += 1;
        }
        group
    }

    pub fn form(&mut self, group: &[u32]) {
        group.iter().for_each(|&tet| self.labels[tet as usize] = group[0]);
    }

    fn step_rate(&self, tet: u32) -> &StepRate {
        &self.rates[tet as usize]
    }

    /// The step rate that a tetrahedron would have in a cell with `group`.
    fn rate_in(&self, tet: u32, group: &[u32]) -> f64 {
        self.step_rate(tet).with(self.tets.neighbours(tet).map(|next| !group.contains(&next)))
    }

    pub fn exposed(&self, tet: u32) -> [bool; 4] {
        self.tets.neighbours(tet).map(|next| self.label(next) != self.label(tet))
    }

    pub fn rate(&self, tet: u32) -> f64 {
        self.step_rate(tet).with(self.exposed(tet))
    }

    /// What trades lower the sum of.
    pub fn burden(&self, tet: u32, exposed: [bool; 4]) -> f64 {
        let rate = self.step_rate(tet).with(exposed).min(MOST_RATE);
        (if exposed == [true; 4] { LONELY * rate } else { rate }).powi(POWER)
    }

    /// Grows a group from each tetrahedron that has none, the worst first.
    pub fn gather_loose(&mut self) {
        let mut loose: Vec<u32> = self.tets.iter().filter(|&tet| self.label(tet) == NONE).collect();
        loose.sort_by_cached_key(|&tet| Reverse(grade(self.rate_in(tet, &[]))));
        for seed in loose {
            if self.label(seed) == NONE {
                let mut group = Group::from_iter([seed]);
                while let Some(grown) = self.grown(&group) {
                    group = grown;
                }
                self.form(&group);
            }
        }
    }

    /// Joins small groups to their smallest neighbours, which saves unknowns and raises no rate.
    pub fn absorb_small(&mut self) {
        for tet in self.tets.iter() {
            if self.label(tet) != tet {
                continue;
            }
            let mut group = self.group_of(tet);
            if 2 * group.len() > MOST_TETS {
                continue;
            }
            let neighbours = group.iter().flat_map(|&member| self.tets.neighbours(member));
            let others = neighbours.filter(|next| *next != NONE && !group.contains(next));
            let smallest = others.map(|next| self.group_of(next)).min_by_key(Group::len);
            if smallest.is_some_and(|other| group.try_extend_from_slice(&other).is_ok()) {
                self.form(&group);
            }
        }
    }

    /// The group with one more tetrahedron: the worst loose neighbour of its worst member.
    /// Ties go one way in space, so that the groups along a lattice's wall repeat and leave no gaps.
    fn grown(&self, group: &Group) -> Option<Group> {
        let pairs = group.iter().flat_map(|&member| self.tets.neighbours(member).map(|next| (member, next)));
        let loose =
            pairs.filter(|(_, next)| *next != NONE && self.label(*next) == NONE && !group.contains(next));
        let urgency = |&(member, next): &(u32, u32)| {
            let grades = [self.rate_in(member, group), self.rate_in(next, &[])].map(grade);
            ((grades, -tie_break(self.tets.shape(next).centroid())), next)
        };
        let (_, next) = loose.map(|pair| urgency(&pair)).reduce(|a, b| if b.0 > a.0 { b } else { a })?;
        let mut grown = group.clone();
        grown.try_push(next).ok()?;
        let burden =
            |group: &[u32]| group.iter().map(|&tet| self.rate_in(tet, group).powi(POWER)).sum::<f64>();
        (grown.len() <= USUAL_TETS || burden(&grown) < WORTH_GROWING * burden(group)).then_some(grown)
    }
}

/// Rounds a rate to about three digits, so that rounding noise does not tell congruent tetrahedra apart.
pub fn grade(rate: f64) -> u32 {
    /// Keeps the round numbers of a lattice away from the steps.
    const ODD_FACTOR: f64 = 1.013_579;
    /// Of the 52 in the fraction, which leaves nine.
    const DROPPED_BITS: u32 = 43;
    ((rate * ODD_FACTOR).to_bits() >> DROPPED_BITS) as u32
}
