//! Estimates are marked, repeatable, and as sure as they say they are.

use num_traits::ToPrimitive;
use pec_core::DiagnosticKind;
use pec_solve::{Engine, Options, SampleSize, Sampling, Session};

use crate::cases::{cases, for_all};
use crate::random::{Kind, value_name};
use crate::scale::decay;
use crate::support::{COIN, Folder, answers, finish, fixture, on, seeds, session};

/// Whether the interval holds `exact`.
fn covers(session: &Session, query: &str, seed: u64, exact: f64) -> bool {
    let sampling = Sampling { size: SampleSize::Fixed(3000), confidence: 0.95, seed };
    let answers = answers(session, &[query], &Options { sampling, ..on(Engine::Sample) });
    answers
        .is_ok_and(|all| all[0].estimate.as_ref().is_some_and(|own| (own.interval.0..=own.interval.1).contains(&exact)))
}

/// With some hundreds of trials, a true rate of 95% stays within these bounds by three standard deviations.
#[track_caller]
fn assert_honest(trials: &[bool]) {
    let rate = trials.iter().filter(|covered| **covered).count() as f64 / trials.len() as f64;
    println!("{rate} of {} intervals cover", trials.len());
    assert!(trials.len() >= 500 && (0.92..=0.985).contains(&rate), "{rate} of {} intervals cover", trials.len());
}

#[test]
fn intervals_cover_the_exact_value_as_often_as_they_claim() {
    let mut trials = [vec![], vec![]];
    let mut seeds = 0..;
    for kind in [Kind::Plain, Kind::Sensing, Kind::Independent, Kind::Busy] {
        for_all(400, cases(kind), |case| {
            let Ok(traces) = &case.traces else { return };
            if case.domain.narrative.iter().any(|own| own.believes.is_some()) {
                return;
            }
            for (trials, asked) in trials.iter_mut().zip(case.asked(traces)) {
                let exact = case.probability(&asked.traces).to_f64().unwrap();
                // A certainty is always covered, and would flatter the rate.
                if 0.0 < exact && exact < 1.0 {
                    trials.extend(seeds.by_ref().take(3).map(|seed| covers(&case.session, &asked.query, seed, exact)));
                }
            }
        });
    }
    trials.iter().for_each(|trials| assert_honest(trials));
}

#[test]
fn a_change_that_only_the_evidence_reads_is_drawn() {
    for kind in [Kind::Plain, Kind::Independent] {
        for_all(150, cases(kind), |case| {
            let value = value_name(0, 0);
            let query = format!("[F0={value}]@{} given [F0={value}]@{}", case.domain.minimum, case.domain.maximum);
            let sampling = Sampling { size: SampleSize::Fixed(3000), confidence: 1.0 - 1e-7, seed: 0 };
            let exact = answers(&case.session, &[&query], &on(Engine::Forward));
            let sampled = answers(&case.session, &[&query], &Options { sampling, ..on(Engine::Sample) });
            if let (Ok(exact), Ok(sampled)) = (exact, sampled) {
                let (low, high) = sampled[0].estimate.as_ref().unwrap().interval;
                assert!((low..=high).contains(&exact[0].value.to_f64()), "{query}");
            }
        });
    }
    let (is_covered, ..) = estimate(&fixture("umbrella.pec"), "[Rain]@0 given [Rain]@1", 0.7);
    assert!(is_covered);
}

#[test]
fn intervals_allow_for_resampling() {
    let domain = "W takes-values {a, b}  initially-one-of {({W=a}, 1/2), ({W=b}, 1/2)}  Look performed-at 0..24
        W=a causes-one-of {({W=b}, 0.1)}  W=b causes-one-of {({W=a}, 0.2)}
        Look senses W with-accuracies ((0.8, 0.2), (0.3, 0.7))";
    let readings: Vec<_> =
        (0..25).map(|instant| format!("[sensed W={}]@{instant}", ["a", "b", "b"][instant % 7 % 3])).collect();
    let query = format!("[W=a]@3 given {}", readings.join(" and "));
    let session = session(domain);
    let exact = answers(&session, &[&query], &on(Engine::Forward)).unwrap()[0].value.to_f64();
    assert_honest(&seeds(500).map(|seed| covers(&session, &query, seed, exact)).collect::<Vec<_>>());
}

#[test]
fn a_seed_gives_the_same_output_on_any_number_of_threads() {
    let folder = Folder::new(fixture("antibiotic.pec"));
    let with = |seed: u32, threads: &str| {
        let mut command = folder.command(&format!(
            "solve d.pec --engine sample --seed {seed} --precision 0.002 -g '[Rash=Present]@2'  -q '[Rash=Absent]@4'"
        ));
        command.env("RAYON_NUM_THREADS", threads);
        finish(command, b"").ok()
    };
    assert_eq!(with(7, "1"), with(7, "5"));
    assert_ne!(with(7, "1"), with(8, "1"));
}

#[test]
fn precision_is_reached_under_unlikely_evidence() {
    let line = "solve d.pec --engine sample --precision 0.003 --confidence 99.9% --format json";
    let json = Folder::new(decay(300)).run(&format!("{line} -q '[intact]@300 given always [intact]@0..299'")).json();
    let [low, high] = [0, 1].map(|end| json["results"][0]["interval"][end].as_f64().unwrap());
    assert!(low <= 0.9 && 0.9 <= high && high - low <= 0.006, "{json}");
    assert!(json["results"][0]["exact"].is_null());
}

#[test]
fn an_event_never_seen_is_a_bound() {
    let out = Folder::new(COIN).run("solve d.pec --engine sample --samples 1000 --digits 2 -q '[Coin=Tails]@0'").ok();
    // Wilson's bound for no sightings: z^2 / (n + z^2).
    assert_eq!(
        out,
        "[Coin=Tails]@0 holds-with-prob ?  // estimate: < 0.0038 at 95% confidence; never seen in 1,000 samples\n"
    );
}

/// A fluent that never changes, and a sensor on it that errs with this chance.
fn watched(prior: f64, error: f64) -> String {
    format!(
        "F takes-values {{true, false}}  initially-one-of {{({{F}}, {prior}), ({{not F}}, {})}}
        true senses F with-accuracies (({right}, {error}), ({error}, {right}))",
        1.0 - prior,
        right = 1.0 - error
    )
}

/// Bayes's rule for `watched`, after `lead` more readings of true than of false.
fn posterior(prior: f64, error: f64, lead: i32) -> f64 {
    1.0 / (1.0 + (1.0 - prior) / prior * (error / (1.0 - error)).powi(lead))
}

/// Whether the interval holds `exact`, its width, and whether there was a warning.
fn estimate(domain: &str, query: &str, exact: f64) -> (bool, f64, bool) {
    let done =
        Folder::new(domain).run(&format!("solve d.pec --engine sample --confidence 0.9999 --format json -q '{query}'"));
    let is_warned = done.err.contains("warning");
    let json = done.json();
    let [low, high] = [0, 1].map(|end| json["results"][0]["interval"][end].as_f64().unwrap());
    ((low..=high).contains(&exact), high - low, is_warned)
}

#[test]
fn rare_causes_and_misleading_readings_are_covered_without_a_warning() {
    let readings = |value: bool, range: &str| format!("always [sensed F={value}]@{range}");
    let fault = "F takes-values {true, false}  G takes-values {true, false}  initially-one-of {({not F, not G}, 1)}
        A causes-one-of {({F}, 1e-5)}  B and F causes-one-of {({G}, 1e-5)}  A performed-at 0  B performed-at 1
        Look senses G with-accuracies ((0.99, 0.01), (0.01, 0.99))  Look performed-at 2..6";
    let cases = [
        (watched(1e-7, 0.1), readings(true, "0..9"), posterior(1e-7, 0.1, 10)),
        (watched(0.4, 1e-6), readings(true, "0..0") + " and " + &readings(false, "1..2"), posterior(0.4, 1e-6, -1)),
        (watched(0.5, 0.1), readings(false, "0..349") + " and " + &readings(true, "350..700"), 0.9),
        (watched(0.5, 0.1), readings(true, "0..399"), posterior(0.5, 0.1, 400)),
    ];
    let cases = cases.map(|(domain, evidence, exact)| (domain, format!("[F]@0 given {evidence}"), exact));
    let chained = (fault.to_owned(), "[G]@2 given always [sensed G=true]@2..6".to_owned(), posterior(1e-10, 0.01, 5));
    for (domain, query, exact) in cases.into_iter().chain([chained]) {
        let (is_covered, width, is_warned) = estimate(&domain, &query, exact);
        assert!(is_covered && width < 0.15 && !is_warned, "{query}: {is_covered} {width} {is_warned}");
    }
}

#[test]
fn intervals_cover_rare_causes_as_often_as_they_claim() {
    let query = "[F]@0 given always [sensed F=false]@0..2 and always [sensed F=true]@3..11";
    let session = session(&watched(1e-6, 0.1));
    assert_honest(&seeds(500).map(|seed| covers(&session, query, seed, posterior(1e-6, 0.1, 6))).collect::<Vec<_>>());
}

/// The alarm needs 40 tosses to come up heads, so no particle raises it, and yet the readings all but prove it.
#[test]
fn evidence_for_what_no_particle_holds_is_warned_of() {
    let each = |part: fn(usize) -> String| (0..40).map(part).collect::<String>();
    let domain = format!(
        "Alarm takes-values {{true, false}}  initially-one-of {{({{{} not Alarm}}, 1)}}  {}
        {} Test causes-one-of {{({{Alarm}}, 1)}}  Test performed-at 40  Look performed-at 41..70
        Look senses Alarm with-accuracies ((0.9, 0.1), (0.1, 0.9))",
        each(|k| format!("not c{k}, ")),
        each(|k| format!(
            "c{k} takes-values {{true, false}}  t{k} causes-one-of {{({{c{k}}}, 1/2)}}  t{k} performed-at {k}\n"
        )),
        each(|k| format!("c{k} and ")),
    );
    for query in ["[Alarm]@41", "[c0]@41"] {
        let (is_covered, _, is_warned) =
            estimate(&domain, &format!("{query} given always [sensed Alarm=true]@41..70"), 1.0 - 1e-6);
        assert!(is_warned && is_covered, "{query}");
    }
}

#[test]
fn sampling_refuses_belief_and_clashes() {
    Folder::new(fixture("clinic.pec")).refuses(
        "solve d.pec --engine sample",
        DiagnosticKind::Unsupported,
        &["if-believes", "--engine forward"],
    );
    let clash = format!("{COIN}Drop causes-one-of {{({{Coin=Tails}}, 1)}}  Drop performed-at 1 with-prob 1e-12");
    Folder::new(clash).refuses("solve d.pec --engine sample -q '[Coin=Heads]@2'", DiagnosticKind::Clash, &[]);
}
