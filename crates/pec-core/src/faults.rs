//! Errors that both the checker and the engines have cause to give.

use crate::names::Lookup;
use crate::{
    Diagnostic, DiagnosticKind, Domain, Performance, Remedy, Subject, ValueId, arguments, counted, folded, functor,
    nearest, quoted, some_of,
};

impl Domain {
    /// The error for two performances of one action that apply at once.
    pub fn performed_twice(&self, second: &Performance, first: &Performance) -> Diagnostic {
        let action = quoted(&self.actions[second.action].name);
        let instant = self.show_instant(second.instant);
        let error =
            Diagnostic::error(DiagnosticKind::Clash, format!("{action} is performed twice at instant {instant}"))
                .label(second.span, format!("with probability {}", second.probability.readable()))
                .label(first.span, format!("with probability {}", first.probability.readable()))
                .hint("keep one, or give them `if-holds` conditions that exclude each other");
        if first.condition.is_none() && second.condition.is_none() { error.hint(Remedy::Merge) } else { error }
    }

    pub fn fluent_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.fluents.iter().map(|fluent| fluent.name.as_str())
    }

    pub fn action_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.actions.iter().map(|action| action.name.as_str())
    }

    /// The error for a name that is no fluent, though a fluent or a definition has its functor.
    pub fn misfit(&self, name: &str) -> Option<Diagnostic> {
        let kin = self.names.kin(name)?;
        let error = |what: String| Diagnostic::error(DiagnosticKind::Name, format!("{} {what}", quoted(name)));
        if self.names.definitions.find(name).found().is_some() {
            return Some(
                error("is a definition, not a fluent".to_owned()).hint("it follows from the fluents in its formula"),
            );
        }
        let names = self.fluent_names().chain(self.definitions.iter().map(|own| own.name.as_str()));
        let family: Vec<_> = names.filter(|own| folded(functor(own)) == folded(functor(name))).collect();
        let [given, taken] = [name, kin].map(|own| arguments(own).len());
        let what = match family.iter().any(|own| arguments(own).len() == given) {
            true => "is not declared".to_owned(),
            false => format!("has {}, but {} takes {taken}", counted(given, "argument"), quoted(functor(kin))),
        };
        Some(error(what).hint(format!("what is declared is {}", some_of(family.into_iter()))))
    }

    pub fn no_such_fluent(&self, name: &str) -> Diagnostic {
        if let Lookup::Ambiguous(first, last) = self.names.fluent(name) {
            return ambiguous(name, &self.fluents[first].name, &self.fluents[last].name);
        }
        if let Some(error) = self.misfit(name) {
            return error;
        }
        let what = if self.names.action(name).is_some() { "is an action, not a fluent" } else { "is not a fluent" };
        let error = Diagnostic::error(DiagnosticKind::Name, format!("{} {what}", quoted(name)));
        let error = match self.fluents.is_empty() {
            true => error,
            false => error.note(format!("the fluents are {}", some_of(self.fluent_names()))),
        };
        let declaration = quoted(&format!("{name} takes-values {{...}}"));
        error.suggest(nearest(name, self.fluent_names()), format!("to make it one, add {declaration}"))
    }
}

pub fn ambiguous(name: &str, first: &str, second: &str) -> Diagnostic {
    Diagnostic::error(
        DiagnosticKind::Name,
        format!("{} could be {} or {}", quoted(name), quoted(first), quoted(second)),
    )
    .hint("spell it exactly as it is declared")
}

impl Domain {
    pub fn subject_name(&self, subject: Subject) -> &str {
        match subject {
            Subject::Fluent(fluent) => &self.fluents[fluent].name,
            Subject::Action(action) => &self.actions[action].name,
            Subject::Reading(channel) => self.channel_name(channel),
        }
    }

    /// A value by its name. Where the values are true and false, `1`, `0`, `yes` and `no` are taken too.
    pub fn value_of(&self, subject: Subject, name: &str) -> Result<ValueId, Diagnostic> {
        let lookup = |name: &str| match subject {
            Subject::Fluent(fluent) => self.names.value(fluent, name),
            Subject::Reading(channel) => self.reading_named(channel, name),
            Subject::Action(_) => ["false", "true"]
                .iter()
                .position(|own| *own == name)
                .map_or(Lookup::Missing, |found| Lookup::Found(found.into())),
        };
        let plain = || {
            // A data frame writes whole numbers so once a column has a gap.
            let whole = name.strip_suffix(".0").or_else(|| name.strip_suffix(",0")).unwrap_or(name);
            let truth = match &*whole.to_ascii_lowercase() {
                "1" | "yes" | "y" | "true" => "true",
                "0" | "no" | "n" | "false" => "false",
                _ => whole,
            };
            lookup(whole).found().or_else(|| lookup(truth).found())
        };
        lookup(name).found().or_else(plain).ok_or_else(|| {
            let (noun, values): (_, Vec<&str>) = match subject {
                Subject::Fluent(fluent) => ("value", self.fluents[fluent].values.iter().map(String::as_str).collect()),
                Subject::Reading(channel) => {
                    ("reading", self.readings_of(channel).iter().map(String::as_str).collect())
                }
                Subject::Action(_) => ("value", vec!["true", "false"]),
            };
            let error = Diagnostic::error(
                DiagnosticKind::Name,
                format!("{} is not a {noun} of {}", quoted(name), quoted(self.subject_name(subject))),
            );
            error.suggest(
                nearest(name, values.iter().copied()),
                format!("write one of {}", some_of(values.iter().copied())),
            )
        })
    }
}
