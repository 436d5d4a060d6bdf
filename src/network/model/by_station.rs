use std::ops::{Index, IndexMut};

use rayon::prelude::*;

use crate::project::StationId;

/// A value for every station. The slot of a deleted station has one too, which nothing refers to.
#[derive(Debug, Clone, PartialEq)]
pub struct ByStation<T>(Vec<T>);

impl<T> ByStation<T> {
    pub fn filled(slots: usize, value: T) -> Self
    where
        T: Clone,
    {
        Self(vec![value; slots])
    }

    pub fn slots(&self) -> usize {
        self.0.len()
    }

    /// `None` for a station that was added since.
    pub fn get(&self, station: StationId) -> Option<&T> {
        self.0.get(station.slot())
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = StationId> + Clone + use<T> {
        (0..self.0.len()).map(StationId::from_slot)
    }

    pub fn values(&self) -> std::slice::Iter<'_, T> {
        self.0.iter()
    }

    pub fn values_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.0.iter_mut()
    }

    pub fn iter(&self) -> impl Iterator<Item = (StationId, &T)> + Clone {
        self.ids().zip(&self.0)
    }

    /// The stations whose value passes the test.
    pub fn ids_where(&self, test: impl Fn(&T) -> bool) -> Vec<StationId> {
        self.iter().filter(|(_, value)| test(value)).map(|(station, _)| station).collect()
    }

    pub fn map<U>(&self, convert: impl FnMut(&T) -> U) -> ByStation<U> {
        self.0.iter().map(convert).collect()
    }

    pub fn map_in_parallel<U: Send>(&self, convert: impl Fn(StationId, &T) -> U + Sync) -> ByStation<U>
    where
        T: Sync,
    {
        let slots = self.0.par_iter().enumerate().with_min_len(1024);
        ByStation(slots.map(|(slot, value)| convert(StationId::from_slot(slot), value)).collect())
    }

    pub fn as_slice(&self) -> &[T] {
        &self.0
    }
}

impl<T> Default for ByStation<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Index<StationId> for ByStation<T> {
    type Output = T;

    fn index(&self, station: StationId) -> &T {
        &self.0[station.slot()]
    }
}

impl<T> IndexMut<StationId> for ByStation<T> {
    fn index_mut(&mut self, station: StationId) -> &mut T {
        &mut self.0[station.slot()]
    }
}

/// In the order of the slots.
impl<T> FromIterator<T> for ByStation<T> {
    fn from_iter<I: IntoIterator<Item = T>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}

impl<T> From<Vec<T>> for ByStation<T> {
    fn from(values: Vec<T>) -> Self {
        Self(values)
    }
}
