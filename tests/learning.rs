//! Learning weights from observations.

use num_traits::{ToPrimitive, Zero};
use pec_core::DiagnosticKind;
use pec_solve::{Input, Learning, Learnt, Options, Session, Setup};
use serde_json::Value;

use crate::cases::{Case, cases, for_all, tapes};
use crate::observations::observe;
use crate::oracle::{self, weight_of};
use crate::random::{Kind, Random, Weight};
use crate::support::{Folder, answers, assert_close};

const COIN: &str = "Coin takes-values {Heads, Tails}  initially-holds Coin=Heads
Coin=Heads causes-one-of {({Coin=Tails}, ?)}  // to tails?
Coin=Tails causes-one-of {({Coin=Heads}, ?), ({Coin=Tails}, ?)}
";

fn table(heading: &str, cells: &str) -> String {
    let rows = cells.split(' ').enumerate().map(|(instant, cell)| format!("{instant},{cell}\n"));
    format!("t,{heading}\n{}", rows.collect::<String>())
}

fn learn(domain: &str, observations: &str, options: &str) -> Value {
    let folder = Folder::new(domain).with("o.csv", observations);
    let json = folder.run(&format!("learn d.pec --observations o.csv --format json {options}")).json();
    let learnt = folder.with("d.pec", json["domain"].as_str().unwrap());
    assert_eq!(learnt.run("check d.pec").err, "", "{json}");
    json
}

#[track_caller]
fn assert_weights(json: &Value, expected: &[f64], tolerance: f64) {
    let found: Vec<_> = json["weights"].as_array().unwrap().iter().map(|own| own["weight"].as_f64().unwrap()).collect();
    assert_eq!(found.len(), expected.len());
    assert!(
        found.iter().zip(expected).all(|(own, other)| (own - other).abs() <= tolerance),
        "{found:?} is not {expected:?}"
    );
}

#[test]
fn what_is_all_seen_is_counted_and_the_text_is_kept() {
    let json = learn(COIN, &table("Coin", "Heads Heads Heads Tails Heads Tails Tails Tails Heads Tails Heads"), "");
    assert_weights(&json, &[0.6, 0.6, 0.4], 1e-12);
    assert_close(json["log10_evidence"].as_f64().unwrap(), (0.6f64.powi(6) * 0.4f64.powi(4)).log10(), "");
    let expected = COIN.replacen("?)", "0.6 /* 3 of 5 */)", 2).replacen("?)", "0.4 /* 2 of 5 */)", 1);
    assert_eq!(json["domain"], expected);
}

#[test]
fn unknowns_share_what_the_fixed_weights_leave() {
    let domain = "S takes-values {a, b, c}  initially-holds S=a
        true senses S as R {x, y, z} with-accuracies ((1/3, ?, ?), (1, 0, 0), (1, 0, 0))";
    assert_weights(&learn(domain, &table("R", "x y z z x y y y y"), ""), &[10.0 / 21.0, 4.0 / 21.0], 1e-12);
}

#[test]
fn a_missing_reading_counts_for_nothing() {
    let domain = "S takes-values {a}  initially-holds S=a  true senses S as R {x, y} with-accuracies ((?0.5, ?0.5))";
    let json = learn(domain, &table("R", "x NA NA NA x NA y"), "--iterations 1");
    assert_weights(&json, &[2.0 / 3.0, 1.0 / 3.0], 1e-12);
    assert_close(json["weights"][0]["expected_draws"].as_f64().unwrap(), 3.0, "");
}

#[test]
fn a_range_of_instants_has_one_weight() {
    let domain = "On takes-values {true, false}  initially-holds not On  Push performed-at 0..3 with-prob ?
        Push causes-one-of {({On}, 1)}  not Push causes-one-of {({not On}, 1)}";
    assert_weights(&learn(domain, &table("On", "0 1 0 1 1"), ""), &[0.75], 1e-12);
}

#[test]
fn copies_whose_fixed_weights_differ_share_a_weight() {
    let domain = "rules: independent  for-each m in {0, 1} { S(m) takes-values {a, b, c}  initially-holds S(m)=a
        S(m)=a causes-one-of {({S(m)=b}, ?), ({S(m)=c}, m/2)} }";
    // The likelihood is p (1 - p) (1/2 - p).
    assert_weights(&learn(domain, "t,S(0),S(1)\n1,a,a\n2,b,c\n", ""), &[(3.0 - 3f64.sqrt()) / 6.0], 1e-9);
}

#[test]
fn a_state_may_become_too_unlikely_for_a_double() {
    let domain = "Ok takes-values {true, false}  initially-holds Ok  Ok causes-one-of {({not Ok}, ?0.5)}
        true senses Ok as R {x, y} with-accuracies ((0.999999999999, 1e-12), (1e-12, 0.999999999999))";
    let cells = [vec!["x"; 100], vec!["y"; 200]].concat().join(" ");
    assert_weights(&learn(domain, &table("R", &cells), ""), &[0.01], 1e-9);
}

#[test]
fn known_weights_come_back_from_simulated_runs() {
    let mut state = 1u64;
    let mut chance = |probability: f64| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        ((state >> 11) as f64) < probability * (1u64 << 53) as f64
    };
    let mut rows = "run,t,R,On\n".to_owned();
    for run in 0..12 {
        let mut is_on = false;
        for instant in 0..500 + 400 * run {
            let reading = if chance(if is_on { 0.75 } else { 0.1 }) { "y" } else { "x" };
            let label = if instant % 500 == 100 { is_on.to_string() } else { String::new() };
            rows += &format!("{run},{instant},{reading},{label}\n");
            is_on ^= chance(if is_on { 0.2 } else { 0.05 });
        }
    }
    let domain = "On takes-values {true, false}  initially-holds not On
        On causes-one-of {({not On}, ?)}  not On causes-one-of {({On}, ?)}
        true senses On as R {x, y} with-accuracies ((?, ?), (?, ?))";
    let json = learn(domain, &rows, "--cases run");
    assert_weights(&json, &[0.2, 0.05, 0.25, 0.75, 0.9, 0.1], 0.03);
    assert_eq!(json["converged"], true);
    let folder = Folder::new(domain).with("o.csv", rows);
    let by = |cores| {
        folder.shell(&format!("RAYON_NUM_THREADS={cores} pec-asp learn d.pec --observations o.csv --cases run --iterations 3 --format csv")).ok()
    };
    assert_eq!(by(1), by(3));
}

#[test]
fn warnings_and_refusals() {
    let folder = Folder::new(COIN)
        .with("o.csv", table("Coin", "Heads Heads"))
        .with("bad.csv", "run,t,Coin\na,0,Heads\nb,0,Tails\n");
    assert!(folder.run("learn d.pec --observations o.csv --diagnostics json").has(DiagnosticKind::Untouched));
    assert!(
        folder
            .run("learn d.pec --observations o.csv --iterations 1 --diagnostics json")
            .has(DiagnosticKind::Unconverged)
    );
    folder.refuses(
        "learn d.pec --observations bad.csv --cases run",
        DiagnosticKind::ImpossibleEvidence,
        &["bad.csv:3", "`b`"],
    );
    folder.refuses("learn d.pec", DiagnosticKind::Request, &["--observations"]);
    for command in
        ["solve -q [Coin=Heads]@1", "timeline", "traces", "translate", "graph", "stream", "export --to prism"]
    {
        folder.refuses(&format!("{command} d.pec"), DiagnosticKind::Unsupported, &["learn", "d.pec:2"]);
    }
    for (list, sum) in
        [("({F}, 1), ({not F}, ?)", "1"), ("({F}, ?0.2), ({not F}, ?0.3)", "0.5"), ("({F}, ?1), ({not F}, ?)", "1")]
    {
        let domain = format!("F takes-values {{true, false}}  initially-one-of {{{list}}}");
        Folder::new(domain).refuses("check d.pec", DiagnosticKind::Weight, &[&format!("sum to {sum},")]);
    }
    assert_eq!(Folder::new(crate::support::LAMP).feed("stream d.pec", "press performed-at 0 with-prob ?\n").code, 1);
}

fn observed(text: &str, table: &str) -> Session {
    let setup = Setup {
        domains: vec![Input::text("d.pec", text)],
        observations: vec![Input::text("o.csv", table)],
        ..Setup::default()
    };
    Session::open(setup).unwrap_or_else(|error| panic!("{error}\n{text}")).value
}

/// The domain with each fraction as the start of an unknown. The intervals of beliefs would have some too.
fn with_unknowns(case: &Case) -> Option<String> {
    let start = |word: &str| match word.find(|c: char| c.is_ascii_digit()).filter(|_| word.contains('/')) {
        Some(digit) => format!("{}?{}", &word[..digit], &word[digit..]),
        None => word.to_owned(),
    };
    let text = case.domain.to_string().split(' ').map(start).collect::<Vec<_>>().join(" ");
    (text.contains('?') && !text.contains("if-believes")).then_some(text)
}

fn after(session: &Session, rounds: u64) -> Learnt {
    session.learn(Learning { iterations: Some(rounds), seed: 0 }, 15, &Options::default()).unwrap().value
}

#[test]
fn the_likelihood_never_falls_and_is_that_of_the_text() {
    let mut risen = 0;
    for kind in [Kind::Plain, Kind::Sensing, Kind::Independent, Kind::Busy] {
        for_all(60, (cases(kind), tapes(40)), |(case, tape)| {
            let (Ok(traces), Some(text)) = (&case.traces, with_unknowns(&case)) else { return };
            let (table, _) = observe(&case, traces, &mut Random::new(tape));
            let session = observed(&text, &table);
            if session.domain().observations.is_none() {
                return;
            }
            let rounds: Vec<_> = (0..5).map(|rounds| after(&session, rounds)).collect();
            assert!(rounds.is_sorted_by(|a, b| a.log10_evidence <= b.log10_evidence + 1e-12), "{rounds:?}");
            risen += usize::from(rounds[4].log10_evidence > rounds[0].log10_evidence + 1e-6);
            let solved = answers(&observed(&rounds[4].domain, &table), &[&case.to_the_end()], &Options::default());
            // Weights that have become equal may have made two statements one.
            let is_whole = observed(&rounds[4].domain, &table).domain().rules.len() == case.domain.rules.len();
            assert!(
                !is_whole || (solved.unwrap()[0].evidence.unwrap().log10() - rounds[4].log10_evidence).abs() < 1e-9
            );
        });
    }
    assert!(risen >= 30, "{risen}");
}

/// A weight's expected count is the slope of the log likelihood in its logarithm, and the oracle can take that exactly.
#[test]
fn counts_are_the_slope_of_the_oracles_likelihood() {
    let mut checked = 0;
    for kind in [Kind::Sensing, Kind::Independent] {
        for_all(80, cases(kind), |mut case| {
            let (Ok(_), Some(text)) = (&case.traces, with_unknowns(&case)) else { return };
            let Some(rule) = case.domain.rules.iter().position(|(_, outcomes)| outcomes.len() > 1) else { return };
            let mut likelihood = |factors: [Weight; 2]| {
                let scale = |case: &mut Case, by: &dyn Fn(&Weight) -> Weight| {
                    case.domain.rules[rule]
                        .1
                        .iter_mut()
                        .zip(&factors)
                        .for_each(|((_, weight), factor)| *weight *= by(factor))
                };
                scale(&mut case, &Weight::clone);
                let traces = oracle::traces(&case.domain).unwrap();
                scale(&mut case, &Weight::recip);
                weight_of(&traces, |trace| trace.satisfies(&case.evidence, &case.domain))
            };
            let one = Weight::from_integer(1.into());
            let step = Weight::new(1.into(), 1_000_000_000.into());
            let plain = likelihood([one.clone(), one.clone()]);
            if plain.is_zero() {
                return;
            }
            let first = likelihood([&one + &step, one.clone()]);
            let second = likelihood([one.clone(), &one + &step]);
            // Draws that the evidence says nothing of count in proportion to the weights, or not at all. Either cancels here.
            let weights = &case.domain.rules[rule].1;
            let slope = |moved: Weight, place: usize| (moved / &plain - &one) / &step / &weights[place].1;
            let expected = (slope(first, 0) - slope(second, 1)).to_f64().unwrap();
            let session = observed(&text, &case.evidence.to_string());
            let earlier = session
                .domain()
                .starts
                .iter()
                .filter(|own| own.outcomes.len() > 1)
                .map(|own| own.outcomes.len())
                .sum::<usize>();
            let learnt = after(&session, 0);
            let slope = |place: usize| learnt.weights[earlier + place].count / learnt.weights[earlier + place].weight;
            assert!((slope(0) - slope(1) - expected).abs() < 1e-6, "{} is not {expected}", slope(0) - slope(1));
            checked += usize::from(expected.abs() > 1e-3);
        });
    }
    assert!(checked >= 10, "{checked}");
}
