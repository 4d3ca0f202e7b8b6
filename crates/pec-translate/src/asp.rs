//! The little of ASP that the translation needs, and its printer.

use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;

use pec_core::one_line;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    Number(i32),
    Text(String),
    /// A constant if it has no arguments, and a tuple if it has no name.
    Function(String, Vec<Term>),
    /// A variable, a range or a comparison, printed as it stands.
    Open(String),
}

impl Term {
    pub(crate) fn function(name: &str, arguments: impl Into<Vec<Term>>) -> Self {
        Term::Function(name.to_owned(), arguments.into())
    }

    pub(crate) fn constant(name: &str) -> Self {
        Self::function(name, [])
    }

    pub(crate) fn pair(first: Term, second: Term) -> Self {
        Self::function("", [first, second])
    }

    pub(crate) fn open(text: impl Into<String>) -> Self {
        Term::Open(text.into())
    }

    /// Input limits keep every count far below clingo's 32 bits.
    pub(crate) fn index(index: usize) -> Self {
        Term::Number(index as i32)
    }
}

impl Display for Term {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Term::Number(number) => write!(out, "{number}"),
            Term::Text(text) => {
                write!(out, "\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n"))
            }
            Term::Open(text) => out.write_str(text),
            Term::Function(name, arguments) => {
                out.write_str(name)?;
                for (position, argument) in arguments.iter().enumerate() {
                    write!(out, "{}{argument}", if position == 0 { '(' } else { ',' })?;
                }
                if arguments.is_empty() { Ok(()) } else { out.write_str(")") }
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum BodyLiteral {
    Is(Term),
    Not(Term),
    Count { elements: Vec<Body>, allowed: RangeInclusive<usize>, positive: bool },
}

impl Display for BodyLiteral {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            BodyLiteral::Is(atom) => write!(out, "{atom}"),
            BodyLiteral::Not(atom) => write!(out, "not {atom}"),
            BodyLiteral::Count { elements, allowed, positive } => {
                out.write_str(if *positive { "" } else { "not " })?;
                if *allowed.start() > 0 {
                    write!(out, "{} <= ", allowed.start())?;
                }
                for (element, number) in elements.iter().zip(1..) {
                    let literals: Vec<_> = element.iter().map(Self::to_string).collect();
                    write!(
                        out,
                        "{}\n        {number} : {}",
                        if number == 1 { "#count {" } else { ";" },
                        literals.join(", ")
                    )?;
                }
                out.write_str(" }")?;
                if *allowed.end() < elements.len() { write!(out, " <= {}", allowed.end()) } else { Ok(()) }
            }
        }
    }
}

pub(crate) type Body = Vec<BodyLiteral>;

/// The text of a program, built a line at a time.
#[derive(Default)]
pub struct Listing {
    pub text: String,
}

impl Listing {
    const WIDTH: usize = 100;

    pub fn line(&mut self, line: impl Display) {
        use fmt::Write;
        writeln!(self.text, "{line}").expect("writing to a string cannot fail");
    }

    /// Whatever `text` holds, it stays a comment.
    pub fn comment(&mut self, text: &str) {
        for line in text.replace('\t', "  ").lines().map(str::trim_end).filter(|line| !line.is_empty()) {
            self.line(format_args!("% {}", one_line(line)));
        }
    }

    /// Starts a block.
    pub fn heading(&mut self, text: &str) {
        self.line("");
        self.comment(text);
    }

    pub fn fact(&mut self, atom: Term) {
        self.line(format_args!("{atom}."));
    }

    /// With no `head`, a constraint.
    pub(crate) fn clause(&mut self, head: Option<&Term>, body: &[BodyLiteral]) {
        let head = head.map(Term::to_string).unwrap_or_default();
        let body: Vec<_> = body.iter().map(BodyLiteral::to_string).collect();
        let width = head.len() + body.iter().map(|literal| literal.len() + 2).sum::<usize>() + 3;
        match (body.is_empty(), width > Self::WIDTH) {
            (true, _) => self.line(format_args!("{head}.")),
            (false, false) => self.line(format!("{head} :- {}.", body.join(", ")).trim_start()),
            (false, true) => self.line(format_args!("{head} :-\n    {}.", body.join(",\n    "))),
        }
    }

    pub(crate) fn rules(&mut self, head: &Term, bodies: &[Body]) {
        bodies.iter().for_each(|body| self.clause(Some(head), body));
    }
}
