//! How several performances of one action in one tick become one.

use crate::{Performance, Probability};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Merge {
    /// As independent chances, of which any will do.
    Any,
    Max,
    Mean,
}

impl Merge {
    fn of(self, all: &[Probability]) -> Probability {
        match self {
            Merge::Any => all.iter().fold(Probability::ONE, |none, own| none.times(&own.complement())).complement(),
            Merge::Max => all.iter().fold(&Probability::ZERO, Ord::max).clone(),
            Merge::Mean => Probability::sum(all).times(&Probability::new(1, all.len() as u64)),
        }
    }

    /// Merges those that have no condition, and drops those of probability 0. They are sorted by instant and action.
    pub fn apply(self, performances: &mut Vec<Performance>) {
        for group in performances
            .chunk_by_mut(|a, b| (a.instant, a.action) == (b.instant, b.action))
            .filter(|group| group.len() > 1)
        {
            let seen = group[0].seen;
            let mut plain: Vec<_> =
                group.iter_mut().filter(|own| own.condition.is_none() && own.seen == seen).collect();
            let all: Vec<_> =
                plain.iter_mut().map(|own| std::mem::replace(&mut own.probability, Probability::ZERO)).collect();
            plain.into_iter().take(1).for_each(|first| first.probability = self.of(&all));
        }
        performances.retain(|own| !own.probability.is_zero());
    }
}
