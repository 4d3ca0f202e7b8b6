//! Instants, and the two ways of writing them.

/// Clock times are minutes since midnight.
pub type Instant = u64;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Notation {
    #[default]
    Numbers,
    Clock,
}

impl Notation {
    pub fn show(self, instant: Instant) -> String {
        match self {
            Notation::Numbers => instant.to_string(),
            Notation::Clock => format!("{}:{:02}", instant / 60, instant % 60),
        }
    }

    pub fn plural(self) -> &'static str {
        match self {
            Notation::Numbers => "whole numbers",
            Notation::Clock => "clock times",
        }
    }
}
