//! Disjoint sets of numbers.

#[derive(Clone)]
pub(crate) struct Groups {
    parents: Vec<usize>,
}

impl Groups {
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count).collect() }
    }

    /// A new member, alone in its group.
    pub fn add(&mut self) -> usize {
        self.parents.push(self.parents.len());
        self.parents.len() - 1
    }

    pub fn find(&mut self, mut member: usize) -> usize {
        while self.parents[member] != member {
            self.parents[member] = self.parents[self.parents[member]];
            member = self.parents[member];
        }
        member
    }

    /// Puts all of `members` in the group of the first.
    pub fn join(&mut self, members: impl IntoIterator<Item = usize>) {
        let mut first = None;
        for member in members {
            let root = self.find(member);
            self.parents[root] = *first.get_or_insert(root);
        }
    }
}
