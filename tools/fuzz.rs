//! The target of `just fuzz`: a domain, then after a form feed a text that is tried as a query, a table and a stream.
#![no_main]

use pec_core::{Diagnostic, Domain, Question, Report, Sources};
use pec_lang::{Input, decode, read_domain, read_instants, read_query_file};
use pec_solve::{Batch, Engine, Failure, LineReader, Options, Solver, Stream, render};
use pec_translate::{Part, export};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    try_input(bytes);
});

fn show(diagnostics: &[Diagnostic], sources: &Sources) {
    diagnostics.iter().take(8).for_each(|diagnostic| drop(render(diagnostic, sources, false)));
}

fn try_input(bytes: &[u8]) -> Option<()> {
    let (mut sources, mut report, mut parts) =
        (Sources::default(), Report::default(), bytes.splitn(2, |&byte| byte == 12));
    let (first, second) = (parts.next()?, parts.next().unwrap_or_default());
    // Ranges of millions are within the limits, and would only slow the search.
    let is_long = |window: &[u8]| window.iter().all(u8::is_ascii_digit);
    if bytes.windows(2).any(|pair| pair == b"..") && bytes.windows(4).any(is_long) {
        return None;
    }
    let mut add = |bytes: &[u8]| sources.add("input", decode("input", bytes.to_vec()).ok()?).ok();
    let (file, more) = (add(first)?, add(second)?);
    let input = Input { files: vec![file], closed_actions: bytes.len().is_multiple_of(7), ..Input::default() };
    let domain = read_domain(&sources, &input, &mut report);
    show(&report.take(), &sources);
    let domain = domain?;
    read_domain(&sources, &Input { tables: vec![more], ..input }, &mut report);
    show(&report.take(), &sources);
    read_instants(&domain, &sources, more, &mut report);
    pec_lang::read_query(&domain, &sources, more, &mut report);
    let questions = read_query_file(&domain, &sources, more, &mut report).unwrap_or_else(|| domain.questions.clone());
    show(&report.take(), &sources);
    let horizon = questions.iter().map(|question| question.query.last_instant).fold(domain.listing_end(), u64::max);
    if domain.unprompted().is_none() || horizon < 200 && !second.windows(4).any(is_long) {
        let failures = run(&domain, &sources, &questions, horizon, second);
        failures.into_iter().flatten().for_each(|failure| show(&failure.0, &sources));
    }
    Some(())
}

fn run(domain: &Domain, sources: &Sources, questions: &[Question], horizon: u64, lines: &[u8]) -> [Option<Failure>; 6] {
    let solver = Solver::new(
        domain,
        sources,
        Options { engine: Some(Engine::Forward), memory_limit: 1 << 20, ..Options::DEFAULT },
    );
    let given = questions.iter().take(1).fold(Question::certain(domain.minimum), Question::given);
    if solver.refuse_belief(horizon, "").is_ok() && solver.refuse_clashes(horizon).is_ok() {
        drop((export::prism(domain, horizon, questions), export::problog(domain, horizon, questions)));
    }
    let stream = || {
        let (mut stream, listener) =
            (Stream::new(&solver)?, &mut |_, _, _: &mut pec_forward::Online| Ok::<_, Failure>(()));
        let (mut reader, mut batch) = (LineReader::new(domain, sources), Batch::default());
        lines.split(|&byte| byte == b'\n').for_each(|line| reader.read(line, &mut batch));
        stream.take(batch, listener)?;
        stream.finish(listener)
    };
    [
        solver.solve(questions).err(),
        solver.check(true).err(),
        solver.timeline(&given, &[], (0..domain.fluents.len()).collect()).err(),
        solver.likeliest(&given, pec_aggregate::Granularity::Worlds, Some(2)).err(),
        solver.with_translation(horizon, |translation| translation.program(Part::Domain, questions)).err(),
        stream().err(),
    ]
}
