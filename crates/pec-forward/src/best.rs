//! The weight that keeps the likeliest few ways of reaching a state.

use std::cell::Cell;
use std::cmp::Ordering;
use std::rc::Rc;

use pec_aggregate::{Scalar, Value};
use pec_core::Event;

use crate::weight::Weight;

thread_local! {
    static LIVE_LINKS: Cell<u64> = const { Cell::new(0) };
}

/// A set of events, sharing its parts with other stories.
#[derive(Clone, Default)]
struct Story(Option<Rc<Link>>);

struct Link {
    parts: [Story; 2],
    event: Option<Event>,
}

impl Story {
    fn joined(first: &Story, second: &Story, event: Option<Event>) -> Self {
        match (&first.0, &second.0, event) {
            (_, None, None) => first.clone(),
            (None, _, None) => second.clone(),
            _ => {
                LIVE_LINKS.set(LIVE_LINKS.get() + 1);
                Story(Some(Rc::new(Link { parts: [first.clone(), second.clone()], event })))
            }
        }
    }

    fn events(&self) -> Vec<Event> {
        let (mut events, mut pending) = (Vec::new(), vec![self]);
        while let Some(story) = pending.pop() {
            if let Some(link) = &story.0 {
                events.extend(link.event);
                pending.extend(&link.parts);
            }
        }
        events
    }
}

/// A story is as deep as the narrative is long, so it is taken apart without recursion.
impl Drop for Link {
    fn drop(&mut self) {
        LIVE_LINKS.set(LIVE_LINKS.get() - 1);
        let owned = |link: &mut Link| link.parts.each_mut().map(|part| part.0.take().and_then(Rc::into_inner));
        let mut pending: Vec<_> = owned(self).into_iter().flatten().collect();
        while let Some(mut link) = pending.pop() {
            pending.extend(owned(&mut link).into_iter().flatten());
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Best<N> {
    /// 0 in the zero, which takes its limit from what is added to it.
    most: usize,
    /// The heaviest first.
    entries: Vec<(N, Story)>,
    /// The weight of all ways but the heaviest, whether they are kept or not.
    rivals: N,
}

impl<N: Scalar> Best<N> {
    pub fn unit(most: usize) -> Self {
        Self { most, entries: vec![(N::unit(), Story::default())], rivals: N::default() }
    }

    pub fn stories(&self) -> impl Iterator<Item = Vec<Event>> {
        self.entries.iter().map(|(_, story)| story.events())
    }

    /// The heaviest way's share of the weight of all.
    pub fn leading_share(&self) -> Option<Value> {
        self.entries.first().map(|(weight, _)| N::share(weight, &self.rivals))
    }

    fn heaviest(&self) -> N {
        self.entries.first().map_or_else(N::default, |(weight, _)| weight.clone())
    }

    /// Merges in `candidates`, heaviest first. Only those that are kept have their story made.
    fn merge<T>(
        &mut self,
        most: usize,
        rivals: &N,
        candidates: impl Iterator<Item = (N, T)>,
        story: impl Fn(T) -> Story,
    ) {
        self.most = self.most.max(most);
        let (mut old, mut new) = (std::mem::take(&mut self.entries).into_iter().peekable(), candidates.peekable());
        Scalar::add(&mut self.rivals, rivals);
        if let Some(((kept, _), (offered, _))) = old.peek().zip(new.peek()) {
            Scalar::add(&mut self.rivals, if kept >= offered { offered } else { kept });
        }
        let next = || match (old.peek(), new.peek()) {
            (Some((kept, _)), Some((offered, _))) if kept >= offered => old.next(),
            (_, None) => old.next(),
            _ => new.next().map(|(weight, source)| (weight, story(source))),
        };
        self.entries = std::iter::from_fn(next).take(self.most).collect();
    }
}

impl<N: Scalar> Weight for Best<N> {
    type Scalar = N;

    fn add_choice(&mut self, before: &Self, weight: &N, event: impl FnOnce() -> Option<Event>) {
        let (event, candidates) = (event(), before.entries.iter().map(|(so_far, story)| (so_far.times(weight), story)));
        self.merge(before.most, &before.rivals.times(weight), candidates, |story| {
            Story::joined(story, &Story::default(), event)
        });
    }

    fn add_product(&mut self, left: &Self, right: &Self) {
        let mut pairs = Vec::new();
        // The pair of the ith and the jth is outweighed by i times j pairs.
        for (rank, (weight, story)) in right.entries.iter().enumerate() {
            let partners = left.entries.iter().take(left.most / (rank + 1));
            pairs.extend(partners.map(|(other, earlier)| (other.times(weight), (earlier, story))));
        }
        pairs.sort_by(|(a, _), (b, _)| b.partial_cmp(a).unwrap_or(Ordering::Equal));
        let mut all_right = right.heaviest();
        Scalar::add(&mut all_right, &right.rivals);
        let mut rivals = left.rivals.times(&all_right);
        Scalar::add(&mut rivals, &left.heaviest().times(&right.rivals));
        self.merge(left.most, &rivals, pairs.into_iter(), |(first, second)| Story::joined(first, second, None));
    }

    fn add_whole(&mut self, other: &Self) {
        self.merge(
            other.most,
            &other.rivals,
            other.entries.iter().map(|(weight, story)| (weight.clone(), story)),
            Story::clone,
        );
    }

    fn is_zero(&self) -> bool {
        self.entries.is_empty()
    }

    fn heap_words(&self) -> usize {
        self.entries.capacity()
            * (size_of::<(N, Story)>() / 8 + self.entries.first().map_or(0, |(weight, _)| weight.words()))
    }

    fn shared_bytes() -> u64 {
        LIVE_LINKS.get() * (size_of::<Link>() as u64 + 24)
    }

    fn story(&self) -> Option<Vec<Event>> {
        self.stories().next()
    }
}
