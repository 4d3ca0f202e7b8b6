//! Which action a column or a label means, if any.

use std::borrow::Cow;

use pec_core::{
    Action, Diagnostic, DiagnosticKind, Domain, Lookup, Report, Span, folded, functor, nearest, quoted, some_of,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::cells;
use super::options::TableOptions;

/// Further names that are passed over are not kept.
const MOST_PASSED_OVER: usize = 100_000;

/// What becomes of a name that the domain lacks.
pub(crate) enum Strangers {
    /// It is passed over, unless it is among these loose spellings.
    PassedOver(FxHashSet<String>),
    /// It is an action, since closed actions give every action an effect.
    Kept,
    /// It is an action wherever it can be, since a later line of a stream may observe it.
    Tolerated,
}

pub(crate) struct Labels {
    pub options: TableOptions,
    pub strangers: Strangers,
    /// By their loose spellings. `None` where two share one.
    actions: FxHashMap<String, Option<Box<str>>>,
    pub passed_over: Vec<Action>,
    passed: FxHashSet<Box<str>>,
}

/// Without what loggers write in many ways: letter case and width, spaces, hyphens and underscores.
pub fn loose(name: &str) -> String {
    let name = folded(&cells::narrowed(name)).into_owned();
    let (functor, arguments) = name.split_at(functor(&name).len());
    functor.replace(|c: char| c.is_whitespace() || c == '_' || crate::syntax::is_dash(c), "")
        + &arguments.replace(' ', "")
}

impl Labels {
    pub fn new(domain: &Domain, options: TableOptions, strangers: Strangers) -> Self {
        let mut actions = FxHashMap::default();
        for name in domain.action_names() {
            actions.entry(loose(name)).and_modify(|shared| *shared = None).or_insert_with(|| Some(name.into()));
        }
        Self { options, strangers, actions, passed_over: vec![], passed: FxHashSet::default() }
    }

    pub fn may_add_actions(&self) -> bool {
        !matches!(&self.strangers, Strangers::PassedOver(kept) if kept.is_empty())
    }

    /// The domain's action, as it or the table spells it.
    #[inline]
    pub fn known<'t>(&self, text: &'t str, domain: &Domain) -> Option<Cow<'t, str>> {
        if domain.names.action(text).is_some() {
            return Some(text.into());
        }
        self.actions.get(&loose(text))?.as_deref().map(|name| name.to_owned().into())
    }

    /// The name to perform for a label, if it is not passed over.
    #[inline]
    pub fn action<'t>(
        &mut self,
        text: &'t str,
        span: Span,
        domain: &Domain,
    ) -> Result<Option<Cow<'t, str>>, Diagnostic> {
        if self.passed.contains(text) {
            return Ok(None);
        }
        if let Some(known) = self.known(text, domain) {
            return Ok(Some(known));
        }
        let error = |what: &str| Diagnostic::error(DiagnosticKind::Table, format!("{} {what}", quoted(text)));
        if self.actions.contains_key(&loose(text)) {
            return Err(error("could be several actions").hint("spell it exactly as the rules do"));
        }
        let name = cells::name(text);
        // To perform a fluent is an error, which the checker words.
        let is_fluent = domain.names.fluent(text) != Lookup::Missing || domain.names.kin(text).is_some();
        let is_kept = match &self.strangers {
            Strangers::PassedOver(kept) => is_fluent || kept.contains(&loose(text)),
            Strangers::Kept if name.is_none() => {
                return Err(error("cannot be the name of an action")
                    .hint("spell the action as the rules do, with letters, digits and `_`"));
            }
            _ => true,
        };
        if (!is_kept || name.is_none()) && self.passed.len() < MOST_PASSED_OVER {
            self.passed.insert(text.into());
            self.passed_over.push(Action { name: text.to_owned(), span });
        }
        Ok(name.filter(|_| is_kept))
    }

    pub fn pass_over(&mut self, text: &str, span: Span) {
        if self.passed_over.iter().all(|own| own.name != text) {
            self.passed_over.push(Action { name: text.to_owned(), span });
        }
    }
}

pub(super) fn similar<'d>(name: &str, domain: &'d Domain) -> Option<&'d str> {
    let name = name.strip_prefix("sensed ").unwrap_or(name).split('=').next().unwrap_or(name);
    let names = domain
        .action_names()
        .chain(domain.fluent_names())
        .chain(domain.channels.iter().map(|channel| channel.name.as_str()));
    // Other arguments are no slip, unless they are too many or too few.
    match domain.names.action_kin(name) {
        Some(kin) => (pec_core::arguments(kin).len() != pec_core::arguments(name).len()).then_some(kin),
        None => nearest(name, names),
    }
}

/// One warning for all the columns and labels that the domain lacks.
pub(crate) fn warn_of_unknown(names: &[Action], domain: &Domain, report: &mut Report) {
    const LOOKED_AT: usize = 1000;
    let Some(first) = names.first() else { return };
    report.warn(DiagnosticKind::IdleAction, || {
        let listed = some_of(names.iter().map(|own| own.name.as_str()));
        let warning = Diagnostic::warning(
            DiagnosticKind::IdleAction,
            format!("passing over {listed}, which nothing in the domain mentions"),
        );
        let slips: Vec<_> =
            names.iter().take(LOOKED_AT).filter_map(|own| Some((own, similar(&own.name, domain)?))).take(3).collect();
        let warning = warning.at(slips.first().map_or(first.span, |(own, _)| own.span));
        slips.into_iter().fold(warning, |warning, (own, meant)| {
            warning.hint(format!("for {}, did you mean `{meant}`?", quoted(&own.name)))
        })
    });
}
