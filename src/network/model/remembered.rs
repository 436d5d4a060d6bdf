use std::sync::OnceLock;

/// Values that are each worked out when some thread first asks for them. One with no room remembers nothing.
pub struct Remembered<T>(Vec<OnceLock<T>>);

impl<T: Copy> Remembered<T> {
    pub fn with_room(slots: usize) -> Self {
        Self((0..slots).map(|_| OnceLock::new()).collect())
    }

    #[inline]
    pub fn get(&self, slot: usize, work_out: impl FnOnce() -> T) -> T {
        match self.0.get(slot) {
            Some(cell) => *cell.get_or_init(work_out),
            None => work_out(),
        }
    }
}
