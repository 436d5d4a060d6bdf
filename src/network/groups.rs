/// Items that are joined into groups (union-find). A group is known by its lowest item.
pub struct Groups(Vec<u32>);

impl Groups {
    pub fn new(items: usize) -> Self {
        Self((0..items as u32).collect())
    }

    pub fn group_of(&mut self, mut item: usize) -> usize {
        while self.0[item] as usize != item {
            self.0[item] = self.0[self.0[item] as usize];
            item = self.0[item] as usize;
        }
        item
    }

    pub fn join(&mut self, first: usize, second: usize) {
        let (first, second) = (self.group_of(first), self.group_of(second));
        self.0[first.max(second)] = first.min(second) as u32;
    }

    /// `items` sorted into their groups, each in ascending order and without repeats.
    pub fn members(&mut self, items: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
        let mut keyed: Vec<(usize, usize)> = items.into_iter().map(|item| (self.group_of(item), item)).collect();
        keyed.sort_unstable();
        keyed.dedup();
        keyed.chunk_by(|a, b| a.0 == b.0).map(|group| group.iter().map(|&(_, item)| item).collect()).collect()
    }
}
