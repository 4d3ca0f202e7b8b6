//! A query written in ASP, checked so that the weight of its surviving traces means what it seems to.

use pec_lang::{Diagnostic, Report, SourceId, Sources, Span, limits, nearest, one_line};
use rustc_hash::FxHashSet;

use crate::tokens::{Token, atom, tokens};
use crate::vetting::vet;

/// Defining these would change the domain or its weights, rather than select traces.
const RESERVED: &str = "fluent/1 action/1 instant/1 possVal/2 belongsTo/2 initialCondition/1 causesOutcome/2 performed/3 \
    fluentOrAction/1 literal/1 iLiteral/1 definitelyPerformed/2 possiblyPerformed/2 inOcc/1 effectChoice/2 initialChoice/1 \
    eval/3 complement/2 senses/3 accuracy/4 readingChoice/4 sensed/1 mind/2 seen/2 subformula/1 subformula/2 \
    pec_query/1 pec_evidence/1";

/// Makes clingo report each `holds` atom that is no i-literal, as an operation that is undefined.
const STRAY_HOLDS: &str =
    "pec_stray(atom(X)) :- holds(X), not iLiteral(X). :- pec_stray(PecStray), PecStray*PecStray = 0.";

/// `holds(((subject,value),instant))`, with each part that is a plain constant.
struct Mention<'a> {
    subject: &'a str,
    value: &'a str,
    instant: Option<i64>,
    span: Span,
}

pub struct AspQuery<'a> {
    sources: &'a Sources,
    span: Span,
    mentions: Vec<Mention<'a>>,
}

fn is_constant(text: &str) -> bool {
    text.trim_start_matches('_').starts_with(|c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '"')
}

impl<'a> AspQuery<'a> {
    /// `None` means that `report` holds errors.
    pub fn read(sources: &'a Sources, id: SourceId, report: &mut Report) -> Option<Self> {
        let (errors, span) = (report.errors(), sources.span(id));
        let tokens = tokens(sources.text(span), span);
        let mut query = Self { sources, span, mentions: vec![] };
        let (mut in_head, mut in_condition) = (true, false);
        for (position, token) in tokens.iter().enumerate() {
            let refuse = |message: String, hint: &str| Diagnostic::error(message).at(token.span).hint(hint);
            let is_base = || tokens.get(position + 1).is_some_and(|next| next.text == "base");
            match token.text {
                _ if token.depth > limits::NESTING => {
                    let message = format!("this term is nested past the limit of {} levels", limits::NESTING);
                    report.error(refuse(message, "flatten it"));
                    break;
                }
                "." => (in_head, in_condition) = (true, false),
                ":-" | ":~" | "not" | "#show" | "#minimize" | "#maximize" | "#defined" | "#heuristic" | "#const" => {
                    in_head = false
                }
                ":" | ";" | "}" if token.depth == 0 => in_condition = token.text == ":",
                "#program" if is_base() => {}
                "#include" | "#script" | "#project" | "#program" | "#external" => {
                    report.error(refuse(
                        format!("a query file cannot use `{}`", token.text),
                        "use rules and constraints alone",
                    ));
                }
                call if call
                    .strip_prefix('@')
                    .is_some_and(|name| name.starts_with(|c: char| c.is_ascii_lowercase())) =>
                {
                    report
                        .error(refuse(format!("a query file cannot call `{call}`"), "there is no script to define it"));
                }
                "holds" | "sensed" if !(in_head && !in_condition && token.text == "sensed") => {
                    query.mentions.extend(Mention::of(atom(&tokens[position..])));
                }
                name if in_head && !in_condition && token.depth == 0 && is_constant(name) => {
                    let atom = atom(&tokens[position..]);
                    let commas = atom.iter().filter(|token| token.depth == 1 && token.text == ",").count();
                    let signature = format!("{name}/{}", commas + usize::from(atom.len() > 1));
                    if RESERVED.split_whitespace().any(|reserved| reserved == signature) {
                        let message = format!("a query file cannot define `{signature}`, which belongs to the domain");
                        report.error(refuse(message, "to require it, write the constraint `:- not ATOM.`"));
                    }
                }
                _ => {}
            }
        }
        (report.errors() == errors).then_some(query)
    }

    pub(crate) fn text(&self) -> &str {
        self.sources.text(self.span)
    }

    /// The latest instant that the file names as a plain number.
    pub fn last_instant(&self) -> Option<u64> {
        self.mentions.iter().filter_map(|mention| mention.instant?.try_into().ok()).max()
    }

    /// Checks the file against `program`, which has these `literals` and the instants `0..=maxinst`.
    pub fn check(
        &self,
        program: &str,
        literals: &[(String, String)],
        maxinst: usize,
        most_rules: u64,
        report: &mut Report,
    ) {
        let errors = report.errors();
        let known: FxHashSet<_> = literals.iter().map(|(subject, value)| (subject.as_str(), value.as_str())).collect();
        for mention in self.mentions.iter().filter(|mention| !mention.fits(&known, maxinst)) {
            report.error_with(|| mention.fault(literals, maxinst));
        }
        if report.errors() > errors {
            return;
        }
        let vetting = vet(&[self.text(), program, STRAY_HOLDS], most_rules);
        if vetting.too_large {
            let message = format!("with this file, the ground program is past the limit of {most_rules} rules");
            return report.error(Diagnostic::error(message).at(self.span.part(0, 0)).hint("use smaller ranges in it"));
        }
        let mut told = FxHashSet::default();
        for message in vetting.messages.iter().filter(|message| told.insert(*message)) {
            self.relay(message, report);
        }
        if let Some(failure) = vetting.failure.filter(|_| report.errors() == errors) {
            self.relay(&format!("error: {failure}"), report);
        }
    }

    /// Turns `<block>:2:5-9: error: text` into a diagnostic on the file.
    fn relay(&self, message: &str, report: &mut Report) {
        let mut parts = message.trim().split("\n<block>").map(|part| part.trim_start_matches("<block>"));
        let first = parts.next().unwrap_or_default();
        if first.contains("PecStray") {
            let error =
                Diagnostic::error("this file makes `holds` true of a literal or an instant that the domain lacks");
            return report.error(
                error.at(self.span.part(0, 0)).hint("`pec-asp translate` shows the constants and the instants"),
            );
        }
        let (place, text) = self.locate(first);
        let (kind, text) = text.split_once(": ").unwrap_or(("error", text));
        let (headline, detail) =
            text.split_once('\n').map_or((text, ""), |(headline, detail)| (headline, detail.trim()));
        let mut diagnostic =
            Diagnostic::error(one_line(headline.trim_end_matches([':', ' ']).trim_end_matches(" in"))).at(place);
        diagnostic.notes.extend((!detail.is_empty()).then(|| format!("as clingo reads it: {}", one_line(detail))));
        for (span, note) in parts.map(|part| self.locate(part)) {
            diagnostic =
                diagnostic.label(span, one_line(note.lines().next().unwrap_or_default().trim_start_matches("note: ")));
        }
        if kind == "error" {
            report.error(diagnostic);
        } else {
            report.warn("the query file", || Diagnostic { severity: pec_lang::Severity::Warning, ..diagnostic });
        }
    }

    /// Splits `:LINE:COLUMN[-[LINE:]COLUMN]: rest`, taking the place to be in the file.
    fn locate<'m>(&self, message: &'m str) -> (Span, &'m str) {
        let Some((place, rest)) = message.strip_prefix(':').and_then(|located| located.split_once(": ")) else {
            return (self.span.part(0, 0), message);
        };
        let numbers: Vec<usize> = place.split([':', '-']).filter_map(|number| number.parse().ok()).collect();
        let text = self.text();
        let offset = |line: usize, column: usize| {
            let start: usize = text.split_inclusive('\n').take(line.saturating_sub(1)).map(str::len).sum();
            text.floor_char_boundary((start + column.saturating_sub(1)).min(text.trim_end().len()))
        };
        let (start, end) = match numbers[..] {
            [line, column, last_line, last] => (offset(line, column), offset(last_line, last)),
            [line, column, last] => (offset(line, column), offset(line, last)),
            [line, column] => (offset(line, column), offset(line, column)),
            _ => (0, 0),
        };
        (self.span.part(start, end.max(start)), rest)
    }
}

impl<'a> Mention<'a> {
    fn of(atom: &[Token<'a>]) -> Option<Self> {
        let texts: Vec<_> = atom.iter().take(16).map(|token| token.text).collect();
        let [_, "(", "(", "(", subject, ",", value, ")", ",", time @ .., ")", ")"] = &texts[..] else { return None };
        let instant = match time {
            ["-", number] => number.parse().ok().map(|number: i64| -number),
            [number] | [_, "..", number] => number.parse().ok(),
            _ => None,
        };
        Some(Self { subject, value, instant, span: atom[0].span.to(atom[atom.len() - 1].span) })
    }

    fn is_in_time(&self, maxinst: usize) -> bool {
        self.instant.is_none_or(|instant| (0..=maxinst as i64).contains(&instant))
    }

    fn fits(&self, known: &FxHashSet<(&str, &str)>, maxinst: usize) -> bool {
        let is_known = match (is_constant(self.subject), is_constant(self.value)) {
            (true, true) => known.contains(&(self.subject, self.value)),
            (true, false) => known.iter().any(|(subject, _)| *subject == self.subject),
            (false, _) => true,
        };
        is_known && self.is_in_time(maxinst)
    }

    fn fault(&self, literals: &[(String, String)], maxinst: usize) -> Diagnostic {
        let (subject, value) = (one_line(self.subject), one_line(self.value));
        let values = || literals.iter().filter(|(known, _)| known == self.subject).map(|(_, value)| value.as_str());
        let (message, suggestion) = if !self.is_in_time(maxinst) {
            (format!("the domain lacks this instant: the program's are 0 to {maxinst}"), None)
        } else if values().next().is_none() {
            let subjects = literals.iter().map(|(subject, _)| subject.as_str());
            (format!("the domain has no fluent or action `{subject}`"), nearest(self.subject, subjects))
        } else {
            (format!("`{value}` is not a value of `{subject}`"), nearest(self.value, values()))
        };
        Diagnostic::error(message)
            .at(self.span)
            .suggest(suggestion, "`pec-asp translate` shows the constants and the instants")
    }
}
