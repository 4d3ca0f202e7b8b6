//! What the product says about faulty input. Each file in `faults/` starts with the command to run on it.

use crate::support::{COIN, Done, Folder, files_in};
use pec_core::DiagnosticKind;

fn transcript(Done { code, out, err }: Done) -> String {
    format!("{out}{err}exit {code}")
}

#[test]
fn faults_are_explained() {
    for (name, bytes) in files_in("tests/faults", ".pec") {
        let command = String::from_utf8_lossy(&bytes).lines().next().unwrap().trim_start_matches('/').to_owned();
        let done = Folder::new("").with(&name, bytes).run(&format!("{command} {name}"));
        insta::assert_snapshot!(name.as_str(), transcript(done));
    }
}

#[test]
fn faults_in_a_query_file_of_asp_are_explained() {
    let files = [
        "holds(((coin,tials),2)).\nholds(((die,six),2)).",
        ":- not holds(((coin,tails),2))\n:- a.",
        "late(X) :- not holds(((coin,tails),X)).",
        "holds(((coin,tails),I+7)) :- instant(I).",
        "performed(toss,0,frac(1,2)).",
        ":- not hold(((coin,tails),2)).",
    ];
    let run = |file| transcript(Folder::new(COIN).with("q.lp", file).run("solve d.pec --query-lp q.lp"));
    insta::assert_snapshot!(files.map(run).join("\n\n"));
}

#[test]
fn a_fault_on_a_very_long_line_is_shown_in_part() {
    let folder = Folder::new(format!("{COIN}{} and Coin=Edge causes-one-of {{}}", ["Toss"; 5000].join(" and ")));
    let message = folder.run("check d.pec").err;
    assert!(message.len() < 1000 && message.contains("d.pec:5:45006"), "{message}");
    // 5000 names and 5000 joints, then `Coin=`.
    folder.refuses("check d.pec", DiagnosticKind::Name, &["d.pec:5:45006", "Edge"]);
}

#[test]
fn a_row_that_lists_staying_put_and_falls_short_is_warned_of() {
    let warnings = |rule: &str| {
        let domain = format!("S takes-values {{A, B, C}}  initially-one-of {{({{S=B}}, 1)}}  {rule}");
        Folder::new(domain).run("check d.pec").err
    };
    let row = "({S=A}, 0.3), ({S=B}, 0.3), ({S=C}, 0.04)";
    assert!(warnings(&format!("S=B causes-one-of {{{row}}}")).contains("sum to 0.64"));
    assert_eq!(warnings(&format!("S=B causes-one-of {{{row}, ({{}}, 0.36)}}")), "");
    assert_eq!(warnings("S=B causes-one-of {({S=A}, 0.3), ({S=C}, 0.04)}"), "");
}

#[test]
fn an_action_that_matters_is_not_called_idle() {
    let folder = Folder::new(format!("{COIN}Hint performed-at 2 with-prob 0.7 if-holds Coin=Heads"));
    assert!(folder.run("solve d.pec -q '[Coin=Heads]@2'").err.contains("`Hint`"));
    let lines = [
        "solve d.pec -q '[Hint]@2'",
        "solve d.pec -q '[Coin=Heads]@2' -g '[Hint]@2'",
        "timeline d.pec -g '[Hint]@2'",
        "traces d.pec -g '[Hint]@2'",
        "check d.pec --closed-actions",
    ];
    lines.iter().for_each(|line| assert_eq!(folder.run(line).err, "", "{line}"));
    assert_eq!(folder.feed("check d.pec -", "Toss performed-at 3 if-believes (Coin=Heads, [1, 1])").err, "");
}
