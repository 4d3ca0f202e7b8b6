//! Further fluents for a copy of a domain, which keep track of something.

use crate::{Agent, ChannelId, Column, Domain, Fluent, FluentId, Literal, Observable, Query, Subject};

/// Named channels are numbered after the fluents, so new fluents move them.
#[derive(Clone, Copy)]
pub struct Extension {
    first: usize,
    count: usize,
}

impl Extension {
    pub fn fluents(self) -> impl Iterator<Item = FluentId> {
        (self.first..self.first + self.count).map(FluentId::new)
    }

    fn channel(self, channel: ChannelId) -> ChannelId {
        if channel < self.first { channel } else { channel + self.count }
    }

    pub fn query(self, query: &Query) -> Query {
        query.renamed(|own| {
            if let Literal::Sensed(channel, reading) = own {
                Literal::Sensed(self.channel(channel), reading)
            } else {
                own
            }
        })
    }

    pub fn agent(self, mut agent: Agent) -> Agent {
        for observable in agent.stages.iter_mut().flat_map(|stage| &mut stage.observed) {
            if let Observable::Reading(channel) = observable {
                *channel = self.channel(*channel);
            }
        }
        agent
    }
}

impl Domain {
    /// They have no start yet. Queries about the domain as it was must go through the result.
    pub fn add_fluents(&mut self, fluents: Vec<Fluent>) -> Extension {
        let extension = Extension { first: self.fluents.len(), count: fluents.len() };
        self.fluents.extend(fluents);
        self.sensors.iter_mut().for_each(|sensor| sensor.channel = extension.channel(sensor.channel));
        let column = |own: &Column| match own.subject {
            Subject::Reading(channel) => {
                Column { subject: Subject::Reading(extension.channel(channel)), ..own.clone() }
            }
            _ => own.clone(),
        };
        self.columns = self.columns.iter().map(column).collect();
        extension
    }
}
