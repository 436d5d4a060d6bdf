//! Finds a station by its name.

use std::hash::BuildHasher;
use std::sync::Arc;

use foldhash::HashMap;

use super::StationId;

const SHARDS: usize = 32;

/// In shards, so that a snapshot shares all but the one that an edit changes.
#[derive(Debug, Clone, Default)]
pub struct Names([Option<Arc<Shard>>; SHARDS]);

#[derive(Debug, Clone, Default)]
struct Shard {
    /// The key is the name itself, which saves each search a miss of the cache.
    short: HashMap<[u8; 16], StationId>,
    long: HashMap<Arc<str>, StationId>,
}

fn packed(name: &str) -> Option<[u8; 16]> {
    let mut key = [name.len() as u8; 16];
    key[..15].get_mut(..name.len())?.copy_from_slice(name.as_bytes());
    Some(key)
}

fn shard_of(name: &str) -> usize {
    foldhash::quality::FixedState::default().hash_one(name) as usize % SHARDS
}

impl Names {
    pub fn get(&self, name: &str) -> Option<StationId> {
        let shard = self.0[shard_of(name)].as_ref()?;
        packed(name).map_or_else(|| shard.long.get(name), |key| shard.short.get(&key)).copied()
    }

    fn shard_mut(&mut self, name: &str) -> &mut Shard {
        Arc::make_mut(self.0[shard_of(name)].get_or_insert_default())
    }

    pub fn insert(&mut self, name: Arc<str>, id: StationId) {
        let shard = self.shard_mut(&name);
        match packed(&name) {
            Some(key) => shard.short.insert(key, id),
            None => shard.long.insert(name, id),
        };
    }

    pub fn remove(&mut self, name: &str) {
        let shard = self.shard_mut(name);
        match packed(name) {
            Some(key) => shard.short.remove(&key),
            None => shard.long.remove(name),
        };
    }
}

/// It follows from the stations, which are compared themselves.
impl PartialEq for Names {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}
