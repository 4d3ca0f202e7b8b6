//! Just enough reading of ASP text to see what a query file defines and mentions.

use pec_lang::Span;

#[derive(Clone, Copy)]
pub(crate) struct Token<'a> {
    pub text: &'a str,
    pub span: Span,
    /// The parentheses open around it.
    pub depth: usize,
}

fn is_word_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '\'')
}

/// The length of the block comment that starts `text`. They nest.
fn block_comment(text: &str) -> usize {
    let (bytes, mut open, mut end) = (text.as_bytes(), 1, 2);
    while open > 0 && end < bytes.len() {
        match &bytes[end..] {
            [b'%', b'*', ..] => (open, end) = (open + 1, end + 2),
            [b'*', b'%', ..] => (open, end) = (open - 1, end + 2),
            // Even here, clingo takes a lone `%` to hide the rest of its line.
            [b'%', ..] => end += text[end..].find('\n').unwrap_or(text.len() - end),
            _ => end += 1,
        }
    }
    end
}

fn string(text: &str) -> usize {
    let mut escaped = false;
    let closes = |c: char| {
        !std::mem::replace(&mut escaped, false)
            && (c == '"' || c == '\n' || {
                escaped = c == '\\';
                false
            })
    };
    text[1..].find(closes).map_or(text.len(), |end| end + 2)
}

/// Words, strings and punctuation, without spaces and comments.
pub(crate) fn tokens(text: &str, whole: Span) -> Vec<Token<'_>> {
    let (mut tokens, mut start, mut depth) = (Vec::new(), 0, 0usize);
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let length = match first {
            '%' if rest.starts_with("%*") => block_comment(rest),
            '%' => rest.find('\n').unwrap_or(rest.len()),
            '"' => string(rest),
            _ if is_word_char(first) || matches!(first, '#' | '@') => {
                1 + rest[1..].find(|c| !is_word_char(c)).unwrap_or(rest.len() - 1)
            }
            _ if [":-", ":~", ".."].iter().any(|pair| rest.starts_with(pair)) => 2,
            _ => first.len_utf8(),
        };
        depth = depth.saturating_sub(usize::from(first == ')'));
        if first != '%' && !first.is_ascii_whitespace() {
            tokens.push(Token { text: &rest[..length], span: whole.part(start, start + length), depth });
        }
        depth += usize::from(first == '(');
        start += length;
    }
    tokens
}

/// The tokens of the atom that starts `tokens`.
pub(crate) fn atom<'t, 'a>(tokens: &'t [Token<'a>]) -> &'t [Token<'a>] {
    if tokens.get(1).is_none_or(|token| token.text != "(") {
        return &tokens[..1];
    }
    let close = tokens.iter().skip(2).position(|token| token.depth <= tokens[0].depth);
    &tokens[..close.map_or(tokens.len(), |close| close + 3)]
}
