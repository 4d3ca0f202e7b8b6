//! The parser's cursor. It remembers what it has tried at the current token, so "expected ..." is always true.

use pec_core::{Diagnostic, DiagnosticKind, Report, Span, exact, limits, nearest, quoted};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::Lexer;
use super::term::Terms;
use super::token::{KEYWORDS, Kind, Token};
use super::tree::Name;

pub(super) type Parsed<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone, Copy, PartialEq)]
enum Expected {
    Token(Kind),
    Thing(&'static str),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Commas {
    Required,
    OptionalBeforeParen,
}

/// Whether a query needs its `holds-with-prob`.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Queries {
    Marked,
    MayBeBare,
}

pub(crate) struct Parser<'a, 'r> {
    pub(super) lexer: Lexer<'a>,
    pub(super) token: Token<'a>,
    pub(super) previous: Span,
    pub(super) report: &'r mut Report,
    pub(super) depth: usize,
    /// Whether numbers may follow one another, so that `0,1` is two of them.
    pub(super) in_number_list: bool,
    expected: Vec<Expected>,
    /// Brackets still open, to point at when one is never closed.
    pub(super) open: Vec<Span>,
    pub(super) terms: Terms<'a>,
    pub(super) last_term_end: Option<u32>,
    /// The constants and variables so far.
    pub(super) named_numbers: FxHashSet<&'a str>,
    pub(super) unknowns: Vec<Span>,
    pub(super) first_quantifier: Option<Span>,
    /// How many `for-each` blocks are open.
    pub(super) blocks: usize,
}

/// The keyword that `text` most probably misspells or abbreviates.
pub(super) fn intended_keyword(text: &str) -> Option<(&'static str, Kind)> {
    let keywords = || KEYWORDS.iter().map(|(spelling, _)| *spelling);
    let lower = text.to_lowercase().replace('_', "-");
    let overlaps = |keyword: &&str| keyword.starts_with(&format!("{lower}-")) || lower.starts_with(keyword);
    let spelling = nearest(&lower, keywords()).or_else(|| keywords().find(overlaps))?;
    KEYWORDS.into_iter().find(|(known, _)| *known == spelling)
}

impl<'a, 'r> Parser<'a, 'r> {
    pub fn new(text: &'a str, whole: Span, report: &'r mut Report) -> Self {
        let mut lexer = Lexer::new(text, whole);
        let token = lexer.next_token();
        let previous = whole.part(0, 0);
        Self {
            lexer,
            token,
            previous,
            report,
            depth: 0,
            in_number_list: false,
            expected: vec![],
            open: vec![],
            terms: Terms::default(),
            last_term_end: None,
            named_numbers: FxHashSet::default(),
            unknowns: vec![],
            first_quantifier: None,
            blocks: 0,
        }
    }

    pub(super) fn advance(&mut self) -> Token<'a> {
        self.expected.clear();
        self.previous = self.token.span;
        std::mem::replace(&mut self.token, self.lexer.next_token())
    }

    pub(super) fn peek(&self) -> Token<'a> {
        { self.lexer }.next_token()
    }

    /// Takes an optional token that an error need not mention.
    pub(super) fn skip(&mut self, kind: Kind) -> bool {
        let found = self.token.kind == kind;
        if found {
            self.advance();
        }
        found
    }

    pub(super) fn skip_word(&mut self, word: &str) -> bool {
        self.token.is_word(word) && self.skip(Kind::Word)
    }

    pub(super) fn eat(&mut self, kind: Kind) -> bool {
        self.expected.push(Expected::Token(kind));
        self.correct(kind);
        self.skip(kind)
    }

    /// If the token misspells this keyword, reports that and goes on as if it did not.
    #[inline]
    pub(super) fn correct(&mut self, kind: Kind) {
        if self.token.kind == Kind::Hyphenated
            && let Some((spelling, intended)) = intended_keyword(self.token.text)
            && intended == kind
        {
            let error =
                Diagnostic::error(DiagnosticKind::Syntax, format!("{} is not a keyword", quoted(self.token.text)));
            self.report.error(error.at(self.token.span).suggest(Some(spelling), ""));
            self.token.kind = kind;
        }
    }

    pub(super) fn expect(&mut self, kind: Kind) -> Parsed<()> {
        if self.eat(kind) { Ok(()) } else { Err(self.unexpected()) }
    }

    pub(super) fn expecting(&mut self, thing: &'static str) -> Box<Diagnostic> {
        self.expected.push(Expected::Thing(thing));
        self.unexpected()
    }

    pub(super) fn unexpected(&mut self) -> Box<Diagnostic> {
        let Token { kind, text, span, starts_line } = self.token;
        let error = match kind {
            Kind::Bar => Diagnostic::error(DiagnosticKind::Syntax, "`|` could mean two things")
                .at(span)
                .hint("write `or` for a disjunction, or `given` for a conditional probability"),
            Kind::UnclosedComment => Diagnostic::error(DiagnosticKind::Syntax, "this comment is never closed")
                .at(span.part(0, 2))
                .hint("end it with `*/`"),
            Kind::Unknown | Kind::Less | Kind::Greater | Kind::Minus => {
                let code = text.chars().next().map_or(0, u32::from);
                let hint = match text {
                    "\"" | "'" | "“" | "‘" => "names need no quotes: they are letters, digits and `_`",
                    "~" => "write `not` for negation",
                    "<" | ">" => "a fluent can only be compared with `=` and `!=`",
                    "-" => "a probability or an instant has no sign, and a range is written `I..J`",
                    _ if text.starts_with(['.', '…']) => "a range is written with two dots, as in `0..3`",
                    _ => "remove it, or start a comment with `//`",
                };
                Diagnostic::error(
                    DiagnosticKind::Syntax,
                    format!("{} (U+{code:04X}) has no meaning here", quoted(text)),
                )
                .at(span)
                .hint(hint)
            }
            _ => {
                let found = if kind == Kind::End { "the end".to_owned() } else { quoted(text) };
                let error = Diagnostic::error(
                    DiagnosticKind::Syntax,
                    format!("expected {}, found {found}", self.expectations()),
                );
                // What is missing belongs at the end of the line before, not on a line that may be faultless.
                let misplaced = (starts_line || kind == Kind::End) && self.previous.end > self.previous.start;
                self.explain(error, misplaced)
            }
        };
        Box::new(error)
    }

    fn explain(&self, error: Diagnostic, on_next_line: bool) -> Diagnostic {
        let Token { kind, text, span, .. } = self.token;
        let wanted = |kind: Kind| self.expected.contains(&Expected::Token(kind));
        let keyword = intended_keyword(text).filter(|(_, kind)| wanted(*kind));
        if let (Kind::Word | Kind::Hyphenated, Some((spelling, _))) = (kind, keyword) {
            return error.at(span).suggest(Some(spelling), "");
        }
        if kind == Kind::Hyphenated {
            let joined = quoted(&text.replace(|c: char| !c.is_alphanumeric(), "_"));
            return error.at(span).hint(format!("a name cannot hold a dash: write {joined}"));
        }
        let starts_statement = self.expected.contains(&Expected::Thing("a statement"));
        let error = error.at(if on_next_line && !starts_statement { self.previous.after() } else { span });
        let closer =
            [Kind::CloseBrace, Kind::CloseParen, Kind::CloseBracket].into_iter().find(|&closer| wanted(closer));
        match (closer.and_then(Kind::spelling), self.open.last()) {
            _ if kind == Kind::Equal => error.hint("compare with a single `=`"),
            (Some(closer), Some(&opener)) if !wanted(Kind::OpenParen) || on_next_line => {
                let comma = if wanted(Kind::Comma) { "separate items with `,`, and " } else { "" };
                error.label(opener, "opened here").hint(format!("{comma}close it with `{closer}`"))
            }
            _ if wanted(Kind::At) => error.hint("say when, as in `[Coin=Heads]@2`"),
            _ => error,
        }
    }

    fn expectations(&self) -> String {
        let mut words = Vec::new();
        for expected in &self.expected {
            let word = match expected {
                Expected::Token(kind) => kind.spelling().map(|spelling| format!("`{spelling}`")),
                Expected::Thing(thing) => Some((*thing).to_owned()),
            };
            words.extend(word.filter(|word| !words.contains(word)));
        }
        let last = words.pop().unwrap_or_default();
        if words.is_empty() { last } else { format!("{} or {last}", words.join(", ")) }
    }

    /// Parses what lies between a pair of brackets, and returns it with the span of the whole.
    pub(super) fn bracketed<T>(
        &mut self,
        (open, close): (Kind, Kind),
        inner: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Parsed<(T, Span)> {
        self.expect(open)?;
        let opener = self.previous;
        self.open.push(opener);
        let value = inner(self)?;
        self.expect(close)?;
        self.open.pop();
        Ok((value, opener.to(self.previous)))
    }

    /// A bracketed list, which may end in a comma.
    pub(super) fn list<T>(
        &mut self,
        brackets: (Kind, Kind),
        commas: Commas,
        mut item: impl FnMut(&mut Self) -> Parsed<T>,
    ) -> Parsed<(Vec<T>, Span)> {
        self.bracketed(brackets, |parser| {
            let mut items = SmallVec::<[T; 4]>::new();
            while parser.token.kind != brackets.1 {
                parser.expected.push(Expected::Token(brackets.1));
                items.push(item(parser)?);
                if !(parser.eat(Kind::Comma)
                    || commas == Commas::OptionalBeforeParen && parser.token.kind == Kind::OpenParen)
                {
                    break;
                }
            }
            Ok(exact(items))
        })
    }

    /// Parses something that may hold more of its kind.
    pub(super) fn nested<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth >= limits::NESTING {
            let message = format!("this formula is nested past the limit of {} levels", limits::NESTING);
            let error = Diagnostic::error(DiagnosticKind::Limit, message).at(self.token.span);
            return Err(Box::new(error.hint("a chain of `and` or `or` needs no brackets")));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    pub(super) fn touches(&self, kind: Kind) -> bool {
        self.token.kind == kind && self.token.span.start == self.previous.end
    }

    pub(super) fn restart_at(&mut self, span: Span) {
        self.lexer = self.lexer.restarted_at(span);
        self.advance();
        self.previous = span.part(0, 0);
    }

    pub(super) fn name(&mut self, what: &'static str) -> Parsed<Name<'a>> {
        let text = match self.token.kind {
            Kind::Top => "true",
            Kind::Bottom => "false",
            Kind::Word if self.token.is_word("not") => {
                let error = Diagnostic::error(DiagnosticKind::Syntax, "`not` cannot be a name").at(self.token.span);
                return Err(Box::new(error.hint("choose another, such as `no`")));
            }
            Kind::Word | Kind::Number if !self.token.text.ends_with('%') => self.token.text,
            _ => return Err(self.expecting(what)),
        };
        let text = ["true", "false"].into_iter().find(|truth| truth.eq_ignore_ascii_case(text)).unwrap_or(text);
        Ok(Name { text, span: self.advance().span })
    }
}
