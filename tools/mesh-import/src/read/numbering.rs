//! Points that a file refers to by numbers of its own.

use rustc_hash::FxHashMap;

/// From the numbers that a file gives its points to their places in the list.
#[derive(Default)]
pub struct Numbering {
    /// Most files count up in ones from here, and for as long as they do no table is needed.
    first: i64,
    consecutive: u32,
    others: FxHashMap<i64, u32>,
}

impl Numbering {
    /// Gives the next place to `number`, and tells whether that number was new.
    pub fn push(&mut self, number: i64) -> bool {
        if self.consecutive == 0 {
            self.first = number;
        }
        let is_new = self.place(number).is_none();
        if self.others.is_empty() && number.checked_sub(self.first) == Some(self.consecutive.into()) {
            self.consecutive += 1;
        } else {
            self.others.insert(number, self.consecutive + self.others.len() as u32);
        }
        is_new
    }

    pub fn place(&self, number: i64) -> Option<u32> {
        let offset = u32::try_from(number.checked_sub(self.first)?).ok();
        offset.filter(|&offset| offset < self.consecutive).or_else(|| self.others.get(&number).copied())
    }
}
