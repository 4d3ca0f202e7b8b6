//! When two spellings are one name.

use std::borrow::Cow;

pub fn folded(name: &str) -> Cow<'_, str> {
    let is_folded = name.bytes().all(|byte| byte.is_ascii() && !byte.is_ascii_uppercase());
    // Through upper case, so that `ß` meets `SS` and both forms of sigma meet.
    if is_folded { name.into() } else { name.to_uppercase().to_lowercase().into() }
}
