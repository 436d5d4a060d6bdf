use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::sync::Arc;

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

const CHUNK: usize = 512;

/// Rows in order. A deleted row leaves its slot empty, so that ids stay valid in selections and older results.
/// A clone shares the chunks, and a change copies one.
#[derive(Debug, Clone, PartialEq)]
pub struct Table<T: Clone> {
    chunks: Vec<Arc<Vec<Option<T>>>>,
    slots: usize,
    len: usize,
}

impl<T: Clone> Default for Table<T> {
    fn default() -> Self {
        Self { chunks: Vec::new(), slots: 0, len: 0 }
    }
}

impl<T: Clone> Table<T> {
    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether one is a clone of the other, and neither has changed since.
    pub fn is_shared_with(&self, other: &Self) -> bool {
        self.chunks.len() == other.chunks.len()
            && self.chunks.iter().zip(&other.chunks).all(|(own, other)| Arc::ptr_eq(own, other))
    }

    /// The rows that differ, if both have the same slots and at most `most` do.
    pub fn differences(&self, other: &Self, most: usize) -> Option<Vec<Id<T>>>
    where
        T: PartialEq,
    {
        let chunks = self.chunks.iter().zip(&other.chunks).enumerate();
        let slots = chunks.filter(|(_, (own, other))| !Arc::ptr_eq(own, other)).flat_map(|(chunk, (own, other))| {
            (chunk * CHUNK..).zip(own.iter().zip(other.iter())).filter(|(_, (own, other))| own != other)
        });
        let ids = Vec::from_iter(slots.take(most + 1).map(|(slot, _)| Id::from_slot(slot)));
        (self.slots == other.slots && ids.len() <= most).then_some(ids)
    }

    /// One more than the highest slot in use.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// The id that the next row will get.
    pub fn next_id(&self) -> Id<T> {
        Id::from_slot(self.slots)
    }

    pub fn get(&self, id: Id<T>) -> Option<&T> {
        self.chunks.get(id.slot() / CHUNK)?.get(id.slot() % CHUNK)?.as_ref()
    }

    /// Quicker than [`Self::get`] while nothing has been deleted, since it need not look.
    pub fn has(&self, id: Id<T>) -> bool {
        if self.len == self.slots { id.slot() < self.slots } else { self.get(id).is_some() }
    }

    pub fn iter(&self) -> impl Iterator<Item = (Id<T>, &T)> {
        self.all_slots().enumerate().filter_map(|(slot, row)| Some((Id::from_slot(slot), row.as_ref()?)))
    }

    pub fn ids(&self) -> impl Iterator<Item = Id<T>> {
        self.iter().map(|(id, _)| id)
    }

    pub fn rows(&self) -> impl DoubleEndedIterator<Item = &T> {
        self.all_slots().flatten()
    }

    fn all_slots(&self) -> impl DoubleEndedIterator<Item = &Option<T>> {
        self.chunks.iter().flat_map(|chunk| chunk.iter())
    }

    fn slot_mut(&mut self, id: Id<T>) -> Option<&mut Option<T>> {
        Arc::make_mut(self.chunks.get_mut(id.slot() / CHUNK)?).get_mut(id.slot() % CHUNK)
    }

    /// Upwards from the row above `id`.
    pub(super) fn ids_before(&self, id: Id<T>) -> impl Iterator<Item = Id<T>> {
        (0..id.slot()).rev().map(Id::from_slot).filter(|&id| self.get(id).is_some())
    }

    pub(super) fn push(&mut self, row: T) -> Id<T> {
        let id = self.next_id();
        if id.slot().is_multiple_of(CHUNK) {
            self.chunks.push(Arc::new(Vec::with_capacity(id.slot().min(CHUNK))));
        }
        Arc::make_mut(&mut self.chunks[id.slot() / CHUNK]).push(Some(row));
        (self.slots, self.len) = (self.slots + 1, self.len + 1);
        id
    }

    pub(super) fn replace(&mut self, id: Id<T>, row: T) -> Result<T, Invalid> {
        let old = self.slot_mut(id).and_then(Option::as_mut);
        Ok(std::mem::replace(old.ok_or_else(|| Invalid("That row has been deleted.".into()))?, row))
    }

    pub(super) fn remove(&mut self, id: Id<T>) -> Option<T> {
        let row = self.slot_mut(id)?.take()?;
        self.len -= 1;
        Some(row)
    }
}
