//! The numbers that stand for a domain's names and statements. Each is a type, so that none can pass for another.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        index_vec::define_index_type! {
            $(#[$doc])*
            #[derive(Default)]
            pub struct $name = u32;
            DISPLAY_FORMAT = "{}";
        }
    };
}

id!(FluentId);
id!(
    /// A position in a fluent's `takes-values` list.
    ValueId
);
id!(
    /// Actions are numbered in the order in which rules first mention them.
    ActionId
);
id!(DefinitionId);
id!(RuleId);
id!(SensorId);

/// A value for every fluent.
pub type State = index_vec::IndexVec<FluentId, ValueId>;
id!(
    /// An `initially-one-of` statement.
    StartId
);
id!(
    /// What readings come through. Each fluent has the channel of its own number, and the named ones follow.
    ChannelId
);
