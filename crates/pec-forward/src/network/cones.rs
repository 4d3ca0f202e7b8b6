//! Cones of influence. Many fluents may be coupled as a whole, though each depends on only a few.

use pec_core::{Domain, FluentId, Formula, Literal, Subject};

use super::groups::Groups;
use super::overlap::may_overlap;

/// Cones are not worth following apart once they hold, on average, more fluents than this.
const MOST_FLUENTS: usize = 64;

/// What depends on what. Its members are the fluents, then the actions, channels, rules and starts.
pub(crate) struct Influences {
    /// Where the actions, the channels, the rules and the starts begin.
    pub bounds: [usize; 4],
    parents: Vec<Vec<usize>>,
}

/// Members with all that they depend on, which are followed together.
#[derive(Default)]
pub(crate) struct Cone {
    /// Sorted.
    pub members: Vec<usize>,
    /// The fluents whose distributions come from this cone.
    pub shows: Vec<FluentId>,
    pub may_clash: bool,
    pub has_evidence: bool,
}

impl Influences {
    pub fn new(domain: &Domain) -> Self {
        let actions = domain.fluents.len();
        let channels = actions + domain.actions.len();
        let rules = channels + domain.fluents.len() + domain.channels.len();
        let starts = rules + domain.rules.len();
        let mut influences = Self { bounds: [actions, channels, rules, starts], parents: vec![] };
        let mut parents = vec![vec![]; starts + domain.starts.len()];
        let read = |formula: &Formula<Literal>| {
            formula.atoms().map(|own| influences.member(Subject::of(own))).collect::<Vec<_>>()
        };
        for (rule, member) in domain.rules.iter().zip(rules..) {
            parents[member] = read(&rule.body);
            rule.outcomes
                .iter()
                .flat_map(|own| &own.changes)
                .for_each(|(fluent, _)| parents[fluent.index()].push(member));
        }
        for (start, member) in domain.starts.iter().zip(starts..) {
            start.varying().for_each(|fluent| parents[fluent.index()].push(member));
        }
        for performance in domain.narrative.iter().filter(|performance| performance.condition.is_some()) {
            parents[actions + performance.action.index()].extend(read(performance.if_holds()));
        }
        for channel in 0..rules - channels {
            parents[channels + channel].push(domain.sensed_fluent(channel.into()).index());
        }
        for sensor in &domain.sensors {
            parents[channels + sensor.channel.index()].extend(read(&sensor.body));
        }
        influences.parents = parents;
        influences
    }

    pub fn member(&self, subject: Subject) -> usize {
        match subject {
            Subject::Fluent(fluent) => fluent.index(),
            Subject::Action(action) => self.bounds[0] + action.index(),
            Subject::Reading(channel) => self.bounds[1] + channel.index(),
        }
    }

    /// `roots` and all that they depend on, sorted.
    pub fn closure(&self, roots: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut members: crate::IndexSet<_> = roots.into_iter().collect();
        let mut done = 0;
        while let Some(&member) = members.get_index(done) {
            members.extend(&self.parents[member]);
            done += 1;
        }
        let mut members: Vec<_> = members.into_iter().collect();
        members.sort_unstable();
        members
    }

    /// The members about which statements might clash.
    fn disputed(&self, domain: &Domain) -> Vec<usize> {
        let is_disputed = |&id: &FluentId| {
            let mut rules: Vec<_> = self.parents[id.index()]
                .iter()
                .filter(|&&own| own < self.bounds[3])
                .map(|own| &domain.rules[own - self.bounds[2]])
                .collect();
            rules.dedup_by(|a, b| std::ptr::eq(*a, *b));
            let mut values = crate::IndexSet::default();
            rules.retain(|rule| {
                let changes = rule.outcomes.iter().flat_map(|own| &own.changes);
                changes
                    .filter(|(own, value)| *own == id && !domain.fluents[id].prefers.contains(value))
                    .map(|(_, value)| values.insert(*value))
                    .count()
                    > 0
            });
            values.len() > 1 && may_overlap(domain, &rules.iter().map(|rule| &rule.body).collect::<Vec<_>>())
        };
        let twice = domain.narrative.array_windows().filter(|[a, b]| (a.instant, a.action) == (b.instant, b.action));
        let mut channels = crate::IndexSet::default();
        let shared = domain.sensors.iter().filter(|sensor| !channels.insert(sensor.channel));
        let subjects = domain.fluents.indices().filter(is_disputed).map(Subject::Fluent);
        let subjects = subjects
            .chain(twice.map(|[own, _]| Subject::Action(own.action)))
            .chain(shared.map(|own| Subject::Reading(own.channel)));
        subjects.map(|subject| self.member(subject)).collect()
    }

    /// Cones that show each of the `wanted` fluents, given evidence about these subjects, and that meet every clash.
    /// `None` if the domain had better be followed whole, as fluents with at most `whole_bits` of joint state are.
    pub fn cones(&self, domain: &Domain, wanted: &[bool], evidence: &[Subject], whole_bits: f64) -> Option<Vec<Cone>> {
        let fluents = |members: &[usize]| members.partition_point(|&member| member < self.bounds[0]);
        let bits_of = |fluent: usize| (domain.fluents[fluent].values.len() as f64).log2();
        let evidence = self.closure(evidence.iter().map(|&subject| self.member(subject)));
        let mut groups = Groups::new(self.parents.len());
        groups.join(evidence.iter().copied());
        self.parents
            .iter()
            .enumerate()
            .for_each(|(member, parents)| groups.join(parents.iter().copied().chain([member])));
        let components: Vec<_> = (0..self.parents.len()).map(|member| groups.find(member)).collect();
        let mut bits = vec![0.0; components.len()];
        (0..self.bounds[0]).for_each(|fluent| bits[components[fluent]] += bits_of(fluent));
        bits.iter().any(|&own| own > whole_bits).then_some(())?;

        let disputed = self.disputed(domain);
        let shown = (0..wanted.len()).filter(|&fluent| wanted[fluent]);
        let roots = shown.clone().chain(disputed.iter().copied()).chain(evidence.first().copied());
        let (split, kept): (Vec<_>, Vec<_>) = roots.partition(|&root| bits[components[root]] > whole_bits);
        let evidence_for = |root: usize| {
            evidence.first().filter(|&&own| components[own] == components[root]).map_or(&[][..], |_| &evidence)
        };
        // A cone that comes later and holds an earlier one's root holds all of it.
        let mut owners = vec![None; components.len()];
        let mut cones = Vec::new();
        let mut total = 0;
        let mut is_worthwhile = false;
        for root in split {
            if owners[root].is_none() {
                let members = self.closure(evidence_for(root).iter().copied().chain([root]));
                total += fluents(&members);
                (total <= MOST_FLUENTS * self.bounds[0]).then_some(())?;
                members.iter().for_each(|&member| owners[member] = Some(cones.len()));
                cones.push((root, members));
            }
        }
        let mut cones: Vec<_> = (0..)
            .zip(cones)
            .map(|(number, (root, members))| {
                if owners[root] != Some(number) {
                    return Cone::default();
                }
                is_worthwhile |= members[..fluents(&members)].iter().map(|&own| bits_of(own)).sum::<f64>() + 3.0
                    < bits[components[root]];
                Cone { members, has_evidence: !evidence_for(root).is_empty(), ..Cone::default() }
            })
            .collect();
        is_worthwhile.then_some(())?;
        let has_evidence = kept.iter().any(|&root| !evidence_for(root).is_empty());
        let members = self.closure(kept.into_iter().chain(evidence.iter().copied().filter(|_| has_evidence)));
        let rest = cones.len();
        cones.push(Cone { members, has_evidence, ..Cone::default() });
        shown.for_each(|fluent| cones[owners[fluent].unwrap_or(rest)].shows.push(fluent.into()));
        disputed.into_iter().for_each(|member| cones[owners[member].unwrap_or(rest)].may_clash = true);
        cones.retain(|cone| !cone.members.is_empty());
        Some(cones)
    }
}
