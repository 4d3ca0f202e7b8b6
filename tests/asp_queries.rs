//! `solve --query-lp`.

use crate::support::{COIN, Done, Folder, fixture};
use pec_core::DiagnosticKind;

#[track_caller]
fn assert_refused(file: &str, options: &str, kind: DiagnosticKind, place: &str) {
    let folder = Folder::new(COIN).with("q.lp", file).with("other.lp", "a.");
    folder.refuses(&format!("solve d.pec --query-lp q.lp {options}"), kind, &[place]);
}

fn run(file: &str, options: &str) -> Done {
    let folder = Folder::new(COIN).with("q.lp", file).with("other.lp", "a.");
    folder.run(&format!("solve d.pec --query-lp q.lp --format json {options}"))
}

#[track_caller]
fn weight(file: &str, options: &str) -> String {
    run(file, options).json()["results"][0]["exact"].as_str().unwrap().to_owned()
}

#[test]
fn each_surviving_trace_is_weighed_once() {
    assert_eq!(weight("holds(((coin,heads),2)).", ""), "51/100");
    let busy = "{ extra(1..3) }. #minimize { X : extra(X) }. #show extra/1. holds(((coin,tails),5)).";
    assert_eq!(weight(busy, ""), "49/100");
    assert_eq!(weight(":- effectChoice((id(1,3),_),_).", "--given '[Coin=Heads]@2'"), "49/51");
}

#[test]
fn renumbered_instants_are_warned_of() {
    // The program's instant 1 is 7:30.
    let done = Folder::new(fixture("keys.pec")).feed("solve d.pec --query-lp -", "holds(((pickupKeys,true),1)).");
    assert!(done.err.contains("renumbers") && done.out.ends_with(" 0.99\n"), "{done:?}");
}

/// The program would end at 2, and each of these says that the coin shows tails by then or later.
#[test]
fn a_computed_instant_is_honoured() {
    let files = [
        "#const t=3. :- not holds(((coin,tails),t)).",
        ":- not holds(((coin,tails),2*2+1)).",
        ":- not holds(((coin,tails),T)), T=7.",
        "late(4;6). :- late(T), holds(((coin,heads),T+1)).",
        "late(4;6). :- T = #max { I : late(I) }, not holds(((coin,tails),T)).",
        "asked(((coin,tails),9)). :- asked(X), not holds(X).",
        "some :- fluentOrAction(X), holds(((X,tails),2)). :- not some.",
        "some :- holds(((coin,tails),T)) : T=3..5. :- not some.",
        ":- not 1 { holds(((coin,tails),4..5)) }.",
        "turned :- holds(((coin,heads),I)), holds(((coin,tails),I+1)). :- not turned.",
        "turned :- holds((L,I)), L=(coin,_), not holds((L,I+1)), I < maxinst. :- not turned.",
        "#const p=1. #minimise { 1@p : holds(((toss,true),1)) }. :- not holds(((_,tails),3)).",
        "% #include \"other.lp\".\nnote(\"#include\"). #program base. :- not holds(((coin,tails),2)).",
    ];
    files.iter().for_each(|file| assert_eq!(weight(file, ""), "49/100", "{file}"));
}

#[test]
fn an_instant_that_the_program_cannot_have_is_refused() {
    let files = [
        ":- not holds(((coin,tails),t)).",
        ":- not holds(((coin,tails),1-2)).",
        ":- not holds(((coin,tails),maxinst+1)).",
        ":- holds(((coin,tails),I)), not holds(((coin,tails),I+1)).",
        ":- instant(I), holds(((coin,tails),I+7)).",
        ":- not holds((coin,tails,2)).",
        "side(edge). :- side(S), not holds(((coin,S),2)).",
    ];
    files.iter().for_each(|file| assert_refused(file, "", DiagnosticKind::AspQuery, "q.lp:1"));
    assert_refused(":- not holds(((coin,tails),4294967298)).", "", DiagnosticKind::Limit, "q.lp:1");
}

#[test]
fn a_file_cannot_rewrite_the_domain() {
    let files = [
        "#const toss=1.",
        "#const heads=tails.",
        "#const maxinst=1. [override]",
        "#count { 1 : performed(toss,0,frac(1,1)) } = 1.",
        "{ a; fluent(b) : a }.",
        "not a; performed(toss,0,frac(1,1)). a.",
        "a : b | performed(toss,0,frac(1,1)).",
        "instant(3,3;3).",
        "#! %*\n#include \"other.lp\".\n#! *%\n",
        "#program base(x).",
        "#program later.",
        "#external a.",
        "#project a/0.",
        "#script (python)\n#end.",
        "a(@f(1)).",
        "#theory t { }.",
        "asp 1 0 0\n0\n",
    ];
    files.iter().for_each(|file| assert_refused(file, "", DiagnosticKind::AspQuery, "q.lp:"));
}

#[test]
fn every_kind_of_statement_counts_against_the_limits() {
    let files = [
        "a(1..100000000).".to_owned(),
        "1 { a(1..100000000) } 2.".to_owned(),
        "#show X : X=1..100000000.".to_owned(),
        "#minimize { X : X=1..100000000 }.".to_owned(),
        "#heuristic holds(((coin,tails),2)). [1..100000000,true]".to_owned(),
        "#edge (X,X+1) : X=1..100000000.".to_owned(),
        "a(1..1000). :- #count { X,Y,Z : a(X), a(Y), a(Z) } < 1.".to_owned(),
        "a(0). a(f(X)) :- a(X).".to_owned(),
        format!("a({}).", ["(1;2)"; 40].join(",")),
        format!("a({}1{}).", "f(".repeat(100_000), ")".repeat(100_000)),
        format!("a({}).", ["1"; 100_000].join("+")),
        (0..5000).map(|k| format!("#const c{k}=f(c{}).", k + 1)).collect(),
    ];
    files.iter().for_each(|file| assert_refused(file, "--memory-limit 10MB", DiagnosticKind::Limit, "q.lp"));
    assert_refused(&format!("a({}1 b", "-".repeat(100_000)), "", DiagnosticKind::AspQuery, "q.lp:1");
}

#[test]
fn many_warnings_hide_no_error() {
    let warnings: String = (0..200).map(|k| format!("a :- missing{k}.\n")).collect();
    assert_refused(
        &format!("{warnings}holds(((coin,tails),I+7)) :- instant(I)."),
        "",
        DiagnosticKind::AspQuery,
        "q.lp:201",
    );
}
