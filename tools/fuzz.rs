//! The target of `just fuzz`: a domain, then after a form feed a text that is tried as a query, as tables and as a stream.
#![no_main]

use std::io::sink;

use pec_aggregate::Granularity;
use pec_core::Located;
use pec_render::diagnostics::{self, Renderer};
use pec_render::{Format, export};
use pec_solve::{
    Aim, Batch, Engine, Error, Input, Learning, Listing, Options, Outcome, Part, Questions, Scope, Selection, Session,
    Setup, Strictness,
};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    try_input(bytes);
});

fn show(diagnostics: &[Located]) {
    diagnostics
        .iter()
        .take(8)
        .for_each(|located| drop(diagnostics::text(located, |_| String::new(), &Renderer::plain())));
}

fn shown<T>(result: Result<Outcome<T>, Error>) -> Option<T> {
    let outcome = result.map_err(|error| show(&error.diagnostics)).ok()?;
    show(&outcome.warnings);
    Some(outcome.value)
}

fn try_input(bytes: &[u8]) -> Option<()> {
    let mut parts = bytes.splitn(2, |&byte| byte == 12);
    let first = parts.next()?;
    let second = parts.next().unwrap_or_default();
    // Millions of instants are within the limits, and would only slow the search.
    let has_long_number = bytes.windows(4).any(|window| window.iter().all(u8::is_ascii_digit));
    if has_long_number && bytes.windows(2).any(|pair| pair == b"..") {
        return None;
    }
    let input = |bytes: &[u8]| vec![Input::Bytes { name: "input".to_owned(), bytes: bytes.to_vec() }];
    let setup = Setup { domains: input(first), closed_actions: bytes.len().is_multiple_of(7), ..Setup::default() };
    let session = shown(Session::open(setup.clone()))?;
    shown(Session::open(Setup { tables: input(second), ..setup.clone() }));
    let observed = shown(Session::open(Setup { observations: input(second), ..setup }));
    if has_long_number && session.domain().unprompted().is_some() {
        return None;
    }
    let options = &Options { engine: Some(Engine::Forward), memory_limit: 1 << 20, ..Options::default() };
    let texts = vec![String::from_utf8_lossy(second).into_owned()];
    let given = if bytes.len().is_multiple_of(2) { texts.clone() } else { vec![] };
    for questions in [Questions::default(), Questions { files: input(second), ..Questions::default() }] {
        shown(session.solve(questions, options))
            .map(|answers| pec_render::answers::write(&answers, Format::Text(6), &mut sink()));
    }
    shown(session.check(Strictness::Strict, options));
    shown(session.graph(20, options));
    shown(session.timeline(&Selection { given: given.clone(), ..Selection::default() }, options));
    let fluents = session.domain().definitions.iter().map(|own| own.name.clone()).collect();
    shown(session.timeline(&Selection { fluents, ..Selection::default() }, options)).map(|own| own.episodes(0.5));
    shown(session.timeline(&Selection { at: texts, ..Selection::default() }, options));
    shown(session.export(&given, &[], options)).map(|export| (export::prism(&export), export::problog(&export)));
    shown(session.translate(&Scope { part: Part::Domain, last_instant: None, only: given.clone() }, options));
    shown(session.worth(&given, options));
    shown(session.plan(&Aim { goal: given.first().cloned(), sight: None }, options));
    observed.map(|own| shown(own.learn(Learning { iterations: Some(2), seed: 0 }, 6, options)));
    shown(session.traces(&Listing { given, granularity: Granularity::Worlds, top: Some(2) }, options));

    let (mut reader, mut stream) = shown(session.stream(options))?;
    let mut batch = Batch::default();
    second.split(|&byte| byte == b'\n').for_each(|line| reader.read(line, &mut batch));
    let followed = stream.take::<Error>(batch, &mut |_| Ok(())).and_then(|()| stream.finish(&mut |_| Ok(())));
    show(&stream.diagnostics);
    followed.map_err(|error| show(&error.diagnostics)).ok()
}
