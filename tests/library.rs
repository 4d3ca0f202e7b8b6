//! The Rust library, as a program would use it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use pec_asp::{DiagnosticKind, Domain, Engine, Reader, Settings};

use crate::scale::decay;
use crate::support::{LAMP, assert_close, root};

fn antibiotic() -> Domain {
    Domain::load(root().join("fixtures/antibiotic.pec")).unwrap()
}

#[test]
fn a_domain_answers_and_translates() {
    let answer = antibiotic().probability("[Rash=Absent]@4").unwrap();
    assert_eq!(format!("{answer} {answer:.2}"), "0.733846 0.73");
    assert_eq!(answer.fraction().as_deref(), Some("477/650"));
    assert!(antibiotic().to_asp().unwrap().contains("performed(takesMedicine,3,frac(1,1))."));
}

#[test]
fn errors_and_warnings_have_kinds_and_places() {
    let error = antibiotic().probability("[Rash=Absnt]@4").unwrap_err();
    let place = error.diagnostics()[0].place().unwrap();
    assert_eq!((error.kind(), place.file, place.line, place.column), (DiagnosticKind::Name, "<query>", 1, 7));
    assert!(error.to_string().contains("`Absent`"));
    assert_eq!(Domain::load("no such file").unwrap_err().kind(), DiagnosticKind::File);
    let lamp: Domain = LAMP.parse().unwrap();
    assert_eq!(lamp.diagnostics()[0].kind(), DiagnosticKind::UnperformedAction);
    assert!(lamp.warnings()[0].contains("`press`"));
}

#[test]
fn texts_and_narratives_give_timelines_and_traces() {
    let reader = Reader::new().text("lamp", LAMP).text("plan", "press performed-at 0");
    let domain = reader.narrative_text("log", "instant,kick\n1,0.4").read().unwrap();
    let timeline = domain.timeline(&["[lamp=off]@2"]).unwrap();
    // Lit and then kicked out, against never lit.
    let kicked_out = 0.75 * 0.4 * 0.5;
    assert_close(timeline.probability(1, "lamp", "on").unwrap().to_f64(), kicked_out / (kicked_out + 0.25), "");
    assert_eq!(timeline.rows().count(), 3 * 2);
    assert!(timeline.probability(3, "lamp", "on").is_none());
    let likeliest = &domain.traces(1, &[]).unwrap()[0];
    assert_eq!(likeliest.probability.fraction().as_deref(), Some("9/20"));
    assert_eq!(likeliest.steps[1].not_performed, ["kick"]);
    assert_eq!(likeliest.last["lamp"], "on");
}

#[test]
fn a_stream_skips_a_bad_line_and_goes_on() {
    let mut stream = LAMP.parse::<Domain>().unwrap().stream().unwrap();
    stream.take_diagnostics();
    assert_eq!(stream.feed("0,press\n1,kick\n0,kick").unwrap().len(), 1);
    assert_eq!(stream.take_diagnostics()[0].kind(), DiagnosticKind::LateLine);
    assert_eq!(stream.finish().unwrap()[0].probability("lamp", "on").unwrap().to_f64(), 0.375);
}

#[test]
fn a_long_run_reports_progress_and_can_be_cancelled() {
    for (engine, instants) in [(Engine::Clingo, 12), (Engine::Forward, 200_000)] {
        let flag = Arc::new(AtomicBool::new(false));
        let raised = flag.clone();
        let cancel_midway = move |progress: pec_asp::Progress| raised.store(progress.done > 0, Ordering::Relaxed);
        let settings = Settings::default().engine(engine).cancel_when(flag).on_progress(cancel_midway);
        let domain = decay(instants).parse::<Domain>().unwrap().with_settings(settings);
        assert_eq!(domain.probability(&format!("[intact]@{instants}")).unwrap_err().kind(), DiagnosticKind::Cancelled);
    }
}

#[test]
fn a_domain_moves_to_another_thread() {
    let domain = antibiotic();
    let answer = std::thread::spawn(move || domain.probability("[Bacteria=Weak]@0")).join().unwrap();
    assert_eq!(answer.unwrap().to_f64(), 0.9);
}
