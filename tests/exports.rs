//! Exports to PRISM and ProbLog.

use num_traits::ToPrimitive;
use pec_core::DiagnosticKind;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::cases::{Case, cases, for_all, tapes};
use crate::observations::observe;
use crate::oracle::weight_of;
use crate::random::{Kind, Random};
use crate::scale::decay;
use crate::support::{Folder, finish, fixture, root};

#[test]
fn exports_read_as_they_did() {
    let folder = Folder::new(fixture("antibiotic.pec"));
    for target in ["prism", "problog"] {
        insta::assert_snapshot!(
            target,
            folder.run(&format!("export d.pec --to {target} -q '[Bacteria=Absent]@4 given [Rash=Present]@2'")).ok()
        );
    }
}

#[test]
fn a_repeating_narrative_is_not_unrolled_for_storm() {
    let lines = |instants| Folder::new(decay(instants)).run("export d.pec --to prism").ok().lines().count();
    assert_eq!(lines(10), lines(10_000));
}

fn exported(name: &str, weight: &str, target: &str) -> String {
    let domain = format!(
        "{name} takes-values {{true, false}}  initially-one-of {{({{not {name}}}, 1)}}
        A causes-one-of {{({{{name}}}, {weight})}}  A performed-at 0"
    );
    Folder::new(domain).run(&format!("export d.pec --to {target}")).ok()
}

#[test]
fn names_that_the_checkers_reserve_are_replaced() {
    for name in ["AtLeastOneOf", "atMostOneOf", "ExactlyOneOf", "endmodules", "Minmax", "maxmax"] {
        assert!(exported(name, "1/2", "prism").contains("  Fluent1 : bool"), "{name}");
    }
}

#[test]
fn a_fraction_too_long_for_a_double_is_a_decimal() {
    let model = exported("F", &format!("0.{}", "3".repeat(400)), "prism");
    let weights =
        model.lines().filter_map(|line| line.trim_start_matches([' ', '+']).split_once(" : (")?.0.parse().ok());
    assert_eq!(weights.collect::<Vec<f64>>(), [1.0 / 3.0, 2.0 / 3.0]);
}

#[test]
fn a_tiny_weight_comes_with_advice_for_problog() {
    let is_advised = |weight| exported("F", weight, "problog").contains("--nologspace");
    assert_eq!(["1e-10", "0.99999999999", "1e-8"].map(is_advised), [true, true, false]);
}

#[test]
fn belief_is_refused_by_name() {
    for target in ["prism", "problog"] {
        Folder::new(fixture("clinic.pec")).refuses(
            &format!("export d.pec --to {target}"),
            DiagnosticKind::Unsupported,
            &["if-believes", "d.pec:"],
        );
    }
}

/// A Python that has Storm and ProbLog. The first call installs them from PyPI into `target/`.
pub fn python_with_peers() -> PathBuf {
    let script = "import measure; print(measure.python_with(*measure.PEER_PACKAGES))";
    let mut command = Command::new("python3");
    command.args(["-B", "-c", script]).current_dir(root().join("benches"));
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    finish(command, b"").ok().trim().into()
}

/// Asks about the file `model`.
pub fn assert_peer_gives(expected: f64, peer: &str, folder: &Folder, python: &Path) {
    let output = Command::new(python)
        .arg(root().join("benches/run_peer.py"))
        .arg(peer)
        .arg(folder.path("model"))
        .output()
        .unwrap();
    let answer = String::from_utf8_lossy(&output.stdout)
        .split_whitespace()
        .nth_back(1)
        .and_then(|word| word.parse::<f64>().ok());
    let context = folder.read("model") + &String::from_utf8_lossy(&output.stderr);
    assert!(answer.is_some_and(|answer| (answer - expected).abs() < 1e-6), "{answer:?} is not {expected}: {context}");
}

fn check_with_peers(case: &Case, tape: Vec<u16>, python: &Path) -> bool {
    let Ok(traces) = &case.traces else { return false };
    if case.domain.narrative.iter().any(|own| own.believes.is_some()) {
        return false;
    }
    let (table, traces) = observe(case, traces, &mut Random::new(tape));
    let folder = Folder::new(case.domain.to_string()).with("o.csv", table);
    let asked = case.asked(&traces).into_iter().rfind(|asked| !asked.traces.is_empty()).unwrap();
    let expected = (case.probability(&asked.traces) / weight_of(&asked.traces, |_| true)).to_f64().unwrap();
    for (target, peer) in [("prism", "storm"), ("problog", "problog")] {
        folder.run(&format!("export d.pec --to {target} -q '{}' --observations o.csv -o model", asked.query)).ok();
        assert_peer_gives(expected, peer, &folder, python);
    }
    true
}

#[test]
#[ignore = "downloads Storm and ProbLog: `.ci/run` and `just check-peers` run it"]
fn the_peers_agree_on_random_domains() {
    let python = python_with_peers();
    let mut checked = 0;
    for kind in [Kind::Plain, Kind::Sensing, Kind::Independent] {
        for_all(20, (cases(kind), tapes(8)), |(case, tape)| {
            checked += usize::from(check_with_peers(&case, tape, &python))
        });
    }
    assert!(checked >= 20, "{checked}");
}
