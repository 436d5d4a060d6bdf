use std::marker::PhantomData;

use crate::project::StationId;

/// What can be numbered from 0 without gaps.
pub trait Item: Copy + Ord {
    fn number(self) -> usize;
}

impl Item for usize {
    fn number(self) -> usize {
        self
    }
}

impl Item for StationId {
    fn number(self) -> usize {
        self.slot()
    }
}

/// Items that are joined into groups (union-find). A group is known by the number of its lowest item.
pub struct Groups<T>(Vec<u32>, PhantomData<T>);

impl<T: Item> Groups<T> {
    pub fn new(items: usize) -> Self {
        Self((0..items as u32).collect(), PhantomData)
    }

    pub fn group_of(&mut self, item: T) -> usize {
        let mut item = item.number();
        while self.0[item] as usize != item {
            self.0[item] = self.0[self.0[item] as usize];
            item = self.0[item] as usize;
        }
        item
    }

    pub fn join(&mut self, first: T, second: T) {
        let (first, second) = (self.group_of(first), self.group_of(second));
        self.0[first.max(second)] = first.min(second) as u32;
    }

    /// `items` sorted into their groups, each in ascending order and without repeats.
    pub fn members(&mut self, items: impl IntoIterator<Item = T>) -> Vec<Vec<T>> {
        let mut keyed: Vec<(usize, T)> = items.into_iter().map(|item| (self.group_of(item), item)).collect();
        keyed.sort_unstable();
        keyed.dedup();
        keyed.chunk_by(|a, b| a.0 == b.0).map(|group| group.iter().map(|&(_, item)| item).collect()).collect()
    }
}
