//! Text to tokens. It reports nothing: what it cannot read becomes a token for the parser to explain.

use pec_core::Span;

use super::token::{KEYWORDS, Kind, Token};

/// Cheap to copy, which is how the parser looks ahead.
#[derive(Clone, Copy)]
pub(crate) struct Lexer<'a> {
    text: &'a str,
    whole: Span,
    position: usize,
}

fn is_name_char(c: char) -> bool {
    // The joiners belong inside words of Persian and Indic scripts.
    c.is_alphanumeric() || unicode_ident::is_xid_continue(c) || matches!(c, '\u{200c}' | '\u{200d}')
}

/// Whether all of `text` can be a name.
pub(crate) fn is_name(text: &str) -> bool {
    !text.is_empty() && text.chars().all(is_name_char)
}

pub(crate) fn is_dash(c: char) -> bool {
    matches!(c, '-' | '\u{ad}' | '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}')
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}' | '\u{feff}')
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str, whole: Span) -> Self {
        Self { text, whole, position: 0 }
    }

    pub(super) fn text_of(&self, span: Span) -> &'a str {
        &self.text[(span.start - self.whole.start) as usize..(span.end - self.whole.start) as usize]
    }

    pub(super) fn text_from(&self, span: Span) -> &'a str {
        self.text_of(span.to(self.whole))
    }

    /// A lexer that goes on from the start of `span`.
    pub(super) fn restarted_at(self, span: Span) -> Self {
        Self { position: (span.start - self.whole.start) as usize, ..self }
    }

    pub fn next_token(&mut self) -> Token<'a> {
        let starts_line = self.skip_blanks();
        let start = self.position;
        let kind = match (self.byte(0), self.byte(1)) {
            _ if start == self.text.len() => Kind::End,
            (b'a'..=b'z' | b'A'..=b'Z' | b'_', _) => self.word(start),
            (b'0'..=b'9', _) | (b'.' | b'-', b'0'..=b'9') => self.number(),
            _ => self.symbol(start),
        };
        let text = &self.text[start..self.position];
        let span = self.whole.part(start, self.position);
        Token { kind, text, span, starts_line }
    }

    fn byte(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.position + ahead).copied().unwrap_or(0)
    }

    fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    fn eat(&mut self, wanted: impl Fn(char) -> bool) -> bool {
        let found = self.rest().chars().next().filter(|&c| wanted(c));
        self.position += found.map_or(0, char::len_utf8);
        found.is_some()
    }

    /// Skips spaces and comments, and tells whether a line ended among them.
    #[inline]
    fn skip_blanks(&mut self) -> bool {
        // Most tokens come after one space, or none.
        let space = usize::from(self.byte(0) == b' ');
        if self.position > 0 && self.byte(space).is_ascii_alphanumeric() {
            self.position += space;
            return false;
        }
        self.skip_any_blanks()
    }

    fn skip_any_blanks(&mut self) -> bool {
        let mut starts_line = self.position == 0;
        loop {
            match (self.byte(0), self.byte(1)) {
                (b' ' | b'\t', _) => self.position += 1,
                (b'\n', _) => (self.position, starts_line) = (self.position + 1, true),
                (b'/', b'/') | (b'-', b'-') | (b'#' | b'%', _) => self.position += self.rest_of_line().len(),
                (b'_', _) if starts_line && self.rest_of_line().chars().all(|c| c == '_' || is_blank(c)) => {
                    self.position += self.rest_of_line().len();
                }
                (b'/', b'*') => {
                    let Some(length) = self.rest()[2..].find("*/") else { return starts_line };
                    starts_line |= self.rest()[..length + 2].contains('\n');
                    self.position += length + 4;
                }
                (b'!'..=b'~', _) => return starts_line,
                _ if self.eat(is_blank) => {}
                _ => return starts_line,
            }
        }
    }

    fn rest_of_line(&self) -> &'a str {
        self.rest().split('\n').next().unwrap_or_default()
    }

    /// Tells whether there were any.
    #[inline]
    fn skip_name_chars(&mut self) -> bool {
        let start = self.position;
        self.skip_bytes(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !self.byte(0).is_ascii() {
            self.position += self.rest().find(|c| !is_name_char(c)).unwrap_or(self.rest().len());
        }
        self.position > start
    }

    fn word(&mut self, start: usize) -> Kind {
        // The commonest keywords in their usual spelling need no search.
        for (spelling, kind) in &KEYWORDS[..2] {
            let rest = self.text.as_bytes()[start..].strip_prefix(spelling.as_bytes());
            if let Some([b' ', ..]) = rest {
                self.position = start + spelling.len();
                return *kind;
            }
        }
        self.skip_name_chars();
        if self.byte(0) != b'-' && self.byte(0).is_ascii() {
            return Kind::Word;
        }
        for (spelling, kind) in KEYWORDS {
            let mut trial = Self { position: start, ..*self };
            if trial.keyword(spelling) {
                *self = trial;
                return kind;
            }
        }
        let mut kind = Kind::Word;
        let mut trial = *self;
        while trial.eat(is_dash) && trial.skip_name_chars() {
            *self = trial;
            kind = Kind::Hyphenated;
        }
        kind
    }

    /// Matches any dash for a hyphen, and a line break after it, as text copied from a PDF has.
    fn keyword(&mut self, spelling: &str) -> bool {
        for expected in spelling.bytes() {
            if self.byte(0).to_ascii_lowercase() == expected {
                self.position += 1;
            } else if expected != b'-' || !self.eat(is_dash) {
                return false;
            }
            while expected == b'-' && !self.byte(0).is_ascii_alphabetic() && self.eat(|c| is_blank(c) || is_dash(c)) {}
        }
        !self.skip_name_chars()
    }

    fn number(&mut self) -> Kind {
        self.position += usize::from(self.byte(0) == b'-');
        self.skip_digits();
        let whole_end = self.position;
        if self.byte(0) == b'.' && self.byte(1).is_ascii_digit() {
            self.position += 1;
            self.skip_digits();
        }
        let sign = usize::from(matches!(self.byte(1), b'-' | b'+'));
        if matches!(self.byte(0), b'e' | b'E') && self.byte(1 + sign).is_ascii_digit() {
            self.position += 1 + sign;
            self.skip_digits();
        }
        if self.byte(0) == b'%' {
            self.position += 1;
            return Kind::Number;
        }
        let plain = self.position == whole_end;
        if self.skip_name_chars() && plain { Kind::Word } else { Kind::Number }
    }

    fn skip_digits(&mut self) {
        self.skip_bytes(|byte| byte.is_ascii_digit());
    }

    fn skip_bytes(&mut self, wanted: impl Fn(u8) -> bool) {
        self.position += self.text.as_bytes()[self.position..].iter().take_while(|&&byte| wanted(byte)).count();
    }

    fn symbol(&mut self, start: usize) -> Kind {
        let first = self.rest().chars().next().unwrap_or_default();
        self.position += first.len_utf8();
        // This would otherwise be a range that ends in a decimal, so that `0...3` were `0..0.3`.
        if first == '.' && self.rest().starts_with("..") {
            self.skip_bytes(|byte| byte == b'.');
            return Kind::Unknown;
        }
        let pair = match (first, self.byte(0)) {
            ('.', b'.') => Some(Kind::Range),
            ('!', b'=') => Some(Kind::NotEqual),
            ('<', b'=') => Some(Kind::LessOrEqual),
            ('>', b'=') => Some(Kind::GreaterOrEqual),
            ('&', b'&') => Some(Kind::And),
            ('|', b'|') => Some(Kind::Or),
            (dash, b'>') if is_dash(dash) => Some(Kind::Implies),
            _ => None,
        };
        if let Some(kind) = pair {
            self.position += 1;
            return kind;
        }
        match first {
            '/' if self.byte(0) == b'*' => {
                self.position = self.text.len();
                Kind::UnclosedComment
            }
            '{' => Kind::OpenBrace,
            '}' => Kind::CloseBrace,
            '(' => Kind::OpenParen,
            ')' => Kind::CloseParen,
            '[' => Kind::OpenBracket,
            ']' => Kind::CloseBracket,
            ',' => Kind::Comma,
            ':' => Kind::Colon,
            '.' | ';' => Kind::Stop,
            '/' | '⁄' => Kind::Slash,
            '+' => Kind::Plus,
            '*' | '×' => Kind::Star,
            '^' => Kind::Caret,
            '<' => Kind::Less,
            '≤' => Kind::LessOrEqual,
            '>' => Kind::Greater,
            '≥' => Kind::GreaterOrEqual,
            dash if is_dash(dash) => Kind::Minus,
            '@' => Kind::At,
            '=' => Kind::Equal,
            '≠' => Kind::NotEqual,
            '!' | '¬' => Kind::Not,
            '&' | '∧' => Kind::And,
            '∨' => Kind::Or,
            '→' => Kind::Implies,
            '⊤' => Kind::Top,
            '⊥' => Kind::Bottom,
            '∅' => Kind::EmptySet,
            '?' => Kind::QuestionMark,
            '|' => Kind::Bar,
            letter if is_name_char(letter) => self.word(start),
            _ => Kind::Unknown,
        }
    }
}
