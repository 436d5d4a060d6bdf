//! Finds things by name. Spellings that Unicode calls canonically equivalent are one name, such as `â` as one letter
//! and as `a` with a combining accent.

use std::borrow::Cow;
use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::HashMap;
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

const SHARDS: usize = 32;

/// The form that all spellings of a name share.
pub(super) fn canonical(name: &str) -> Cow<'_, str> {
    if name.is_ascii() || is_nfc_quick(name.chars()) == IsNormalized::Yes {
        name.into()
    } else {
        name.nfc().collect::<String>().into()
    }
}

pub fn same_name(one: &str, other: &str) -> bool {
    one == other || canonical(one) == canonical(other)
}

/// For a search that minds neither letter case nor Unicode form.
pub fn folded(text: &str) -> String {
    canonical(text).to_lowercase()
}

/// In shards, so that a snapshot shares all but the one that an edit changes.
#[derive(Debug, Clone)]
pub struct Names<T>([Option<Arc<Shard<T>>>; SHARDS]);

/// The keys are canonical.
#[derive(Debug, Clone)]
struct Shard<T> {
    /// The key is the name itself, which saves each search a miss of the cache.
    short: HashMap<[u8; 16], T>,
    long: HashMap<Arc<str>, T>,
    /// The later spellings of a name that was inserted in several, as a saved project may have them.
    twins: HashMap<Arc<str>, Vec<Twin<T>>>,
}

#[derive(Debug, Clone)]
struct Twin<T> {
    spelling: Arc<str>,
    value: T,
}

// Written out, since `derive` would ask the same of `T`.
impl<T> Default for Names<T> {
    fn default() -> Self {
        Self([const { None }; SHARDS])
    }
}

impl<T> Default for Shard<T> {
    fn default() -> Self {
        Self { short: HashMap::default(), long: HashMap::default(), twins: HashMap::default() }
    }
}

fn packed(name: &str) -> Option<[u8; 16]> {
    // In registers: a copy of a few bytes would stall the load of all sixteen.
    let shifted = |key: u128, byte: u8| key << 8 | u128::from(byte);
    (name.len() < 16).then(|| name.bytes().fold(name.len() as u128, shifted).to_le_bytes())
}

fn shard_of(key: &str) -> usize {
    foldhash::quality::FixedState::default().hash_one(key) as usize % SHARDS
}

impl<T> Shard<T> {
    fn first(&self, key: &str) -> Option<&T> {
        packed(key).map_or_else(|| self.long.get(key), |key| self.short.get(&key))
    }

    fn set_first(&mut self, key: Arc<str>, value: T) {
        match packed(&key) {
            Some(key) => self.short.insert(key, value),
            None => self.long.insert(key, value),
        };
    }

    fn remove_first(&mut self, key: &str) {
        match packed(key) {
            Some(key) => self.short.remove(&key),
            None => self.long.remove(key),
        };
    }
}

impl<T: Clone> Names<T> {
    /// That of this very spelling, or else of the name's first.
    pub fn get(&self, name: &str) -> Option<&T> {
        let key = canonical(name);
        let shard = self.0[shard_of(&key)].as_ref()?;
        let twin = shard.twins.get(&*key).and_then(|twins| twins.iter().find(|twin| *twin.spelling == *name));
        twin.map(|twin| &twin.value).or_else(|| shard.first(&key))
    }

    fn shard_mut(&mut self, key: &str) -> &mut Shard<T> {
        Arc::make_mut(self.0[shard_of(key)].get_or_insert_default())
    }

    /// This very spelling must be new.
    pub fn insert(&mut self, name: &Arc<str>, value: T) {
        let key = match canonical(name) {
            Cow::Borrowed(_) => Arc::clone(name),
            Cow::Owned(key) => key.into(),
        };
        let shard = self.shard_mut(&key);
        match shard.first(&key) {
            Some(_) => shard.twins.entry(key).or_default().push(Twin { spelling: Arc::clone(name), value }),
            None => shard.set_first(key, value),
        }
    }

    /// `name` is spelt as it was inserted.
    pub fn remove(&mut self, name: &str) {
        let key = canonical(name);
        let shard = self.shard_mut(&key);
        let Some(mut twins) = shard.twins.remove(&*key) else { return shard.remove_first(&key) };
        match twins.iter().position(|twin| *twin.spelling == *name) {
            Some(at) => _ = twins.remove(at),
            None => shard.set_first(Arc::from(&*key), twins.remove(0).value),
        }
        if !twins.is_empty() {
            shard.twins.insert(key.into(), twins);
        }
    }

    /// The values of each name that has several spellings.
    pub fn twins(&self) -> impl Iterator<Item = Vec<T>> {
        self.0.iter().flatten().flat_map(|shard| {
            shard.twins.iter().map(|(key, twins)| {
                shard.first(key).into_iter().chain(twins.iter().map(|twin| &twin.value)).cloned().collect()
            })
        })
    }

    pub fn has_twins(&self, name: &str) -> bool {
        let key = canonical(name);
        self.0[shard_of(&key)].as_ref().is_some_and(|shard| shard.twins.contains_key(&*key))
    }
}

/// It follows from the rows, which are compared themselves.
impl<T> PartialEq for Names<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
