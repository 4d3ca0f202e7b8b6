//! Puts things that are defined by one another in an order in which they can be worked out.

use pec_core::{Diagnostic, DiagnosticKind, quoted, some_of};

use crate::syntax::tree::Name;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    Unseen,
    Open,
    Done,
}

/// The numbers below `count`, each after those that it `uses`. The error is a circle of them.
pub(crate) fn in_order(count: usize, uses: impl Fn(usize) -> Vec<usize>) -> Result<Vec<usize>, Vec<usize>> {
    let mut marks = vec![Mark::Unseen; count];
    let mut order = Vec::new();
    let mut path = Vec::<(usize, Vec<usize>)>::new();
    let mut roots = 0..count;
    loop {
        let next = match path.last_mut() {
            Some((_, waiting)) => waiting.pop(),
            None => roots.next(),
        };
        match next.map(|next| (next, marks[next])) {
            Some((next, Mark::Unseen)) => {
                marks[next] = Mark::Open;
                path.push((next, uses(next)));
            }
            Some((next, Mark::Open)) => {
                return Err(path.iter().map(|(own, _)| *own).skip_while(|&own| own != next).collect());
            }
            Some((_, Mark::Done)) => {}
            None => {
                let Some((done, _)) = path.pop() else { return Ok(order) };
                marks[done] = Mark::Done;
                order.push(done);
            }
        }
    }
}

pub(crate) fn circle<'a>(members: impl Iterator<Item = Name<'a>>) -> Diagnostic {
    let members: Vec<_> = members.collect();
    let through = if members.len() > 1 {
        format!(", through {}", some_of(members[1..].iter().map(|own| own.text)))
    } else {
        String::new()
    };
    let error = Diagnostic::error(
        DiagnosticKind::Declaration,
        format!("{} is defined by itself{through}", quoted(members[0].text)),
    );
    let error = members.iter().take(4).fold(error, |error, member| error.at(member.span));
    error.hint("a definition may use others, but not in a circle")
}
