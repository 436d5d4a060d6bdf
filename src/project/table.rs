use std::marker::PhantomData;
use std::num::NonZeroU32;

use super::Invalid;

/// Names a record of type `T` for as long as its project is open. Ids ascend in the order of the rows.
pub struct Id<T>(NonZeroU32, PhantomData<fn() -> T>);

impl<T> Id<T> {
    pub fn from_slot(slot: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(slot as u32), PhantomData)
    }

    pub fn slot(self) -> usize {
        self.0.get() as usize - 1
    }
}

// Written out, since `derive` would ask the same of `T`.
impl<T> Clone for Id<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Id<T> {}

impl<T> PartialEq for Id<T> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<T> Eq for Id<T> {}

impl<T> PartialOrd for Id<T> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> Ord for Id<T> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.cmp(&other.0)
    }
}

impl<T> std::hash::Hash for Id<T> {
    fn hash<H: std::hash::Hasher>(&self, hasher: &mut H) {
        self.0.hash(hasher);
    }
}

impl<T> std::fmt::Debug for Id<T> {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(formatter, "#{}", self.slot())
    }
}

/// Rows in order. A deleted row leaves its slot empty, so that ids stay valid in selections and older results.
#[derive(Debug, Clone, PartialEq)]
pub struct Table<T: Clone> {
    slots: imbl::Vector<Option<T>>,
    len: usize,
}

impl<T: Clone> Default for Table<T> {
    fn default() -> Self {
        Self { slots: imbl::Vector::new(), len: 0 }
    }
}

impl<T: Clone> Table<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// One more than the highest slot in use.
    pub fn slots(&self) -> usize {
        self.slots.len()
    }

    /// The id that the next row will get.
    pub fn next_id(&self) -> Id<T> {
        Id::from_slot(self.slots.len())
    }

    pub fn get(&self, id: Id<T>) -> Option<&T> {
        self.slots.get(id.slot())?.as_ref()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Id<T>, &T)> {
        self.slots.iter().enumerate().filter_map(|(slot, row)| Some((Id::from_slot(slot), row.as_ref()?)))
    }

    pub fn ids(&self) -> impl Iterator<Item = Id<T>> {
        self.iter().map(|(id, _)| id)
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.slots.iter().flatten()
    }

    /// Upwards from the row above `id`.
    pub(super) fn ids_before(&self, id: Id<T>) -> impl Iterator<Item = Id<T>> {
        (0..id.slot()).rev().map(Id::from_slot).filter(|&id| self.get(id).is_some())
    }

    pub(super) fn push(&mut self, row: T) -> Id<T> {
        let id = self.next_id();
        self.slots.push_back(Some(row));
        self.len += 1;
        id
    }

    pub(super) fn replace(&mut self, id: Id<T>, row: T) -> Result<T, Invalid> {
        let old = self.slots.get_mut(id.slot()).and_then(Option::as_mut);
        Ok(std::mem::replace(old.ok_or_else(|| Invalid("That row has been deleted.".into()))?, row))
    }

    pub(super) fn remove(&mut self, id: Id<T>) -> Option<T> {
        let row = self.slots.get_mut(id.slot())?.take()?;
        self.len -= 1;
        Some(row)
    }
}
