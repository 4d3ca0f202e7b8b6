//! From bytes as editors save them to plain text.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use pec_core::{Diagnostic, DiagnosticKind, one_line};
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Decodes UTF-8, UTF-16 or Windows-1252, and applies [`plain_text`].
pub fn decode(name: &str, bytes: Vec<u8>) -> Result<String, Diagnostic> {
    let refuse = |what: &str| Diagnostic::error(DiagnosticKind::File, format!("{} {what}", one_line(name)));
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
        return Err(refuse("is a workbook or an archive, not text").hint("save it as CSV or plain text"));
    }
    let text = match Encoding::for_bom(&bytes).or_else(|| unmarked_utf16(&bytes)) {
        Some((encoding, mark)) => encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..])
            .ok_or_else(|| refuse(&format!("starts as {} but is damaged", encoding.name())).hint("save it as UTF-8"))?
            .into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| mixed_lines(error.as_bytes())),
    };
    if memchr::memchr(0, text.as_bytes()).is_some() {
        return Err(
            refuse("is not text in UTF-8, UTF-16 or Windows-1252: it holds a zero byte").hint("save it as UTF-8")
        );
    }
    Ok(plain_text(text))
}

/// Makes every line end `\n` and composes accents, so that names which look alike are alike.
pub fn plain_text(mut text: String) -> String {
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n");
    }
    if !text.is_ascii() {
        text = text.replace(['\u{85}', '\u{2028}', '\u{2029}'], "\n");
        if !is_nfc(&text) {
            text = text.nfc().collect();
        }
    }
    // The end-of-file mark of old Windows programs.
    if text.ends_with('\u{1a}') {
        text.pop();
    }
    text
}

fn unmarked_utf16(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    match bytes {
        [1..=127, 0, 1..=127, 0, ..] => Some((UTF_16LE, 0)),
        [0, 1..=127, 0, 1..=127, ..] => Some((UTF_16BE, 0)),
        _ => None,
    }
}

/// Line by line, so that one Windows-1252 comment does not garble the UTF-8 names around it.
fn mixed_lines(bytes: &[u8]) -> String {
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').map(|line| {
        let encoding = if str::from_utf8(line).is_ok() { UTF_8 } else { WINDOWS_1252 };
        encoding.decode_without_bom_handling(line).0
    });
    lines.collect()
}
