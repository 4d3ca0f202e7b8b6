//! Sorts, blocks, quantifiers and definitions; and timelines and streams of many objects.

use std::fmt::Write;

use pec_core::DiagnosticKind;
use serde_json::Value;

use crate::cases::{for_all, tapes};
use crate::random::Random;
use crate::support::{Folder, assert_close, fixture};

const FLAG: &str = "F takes-values {true, false}  initially-holds F\n";

#[test]
fn arithmetic_is_exact_and_binds_as_usual() {
    let cases = [
        ("1 - 2 * 3 / 8 - 1/8", "1/8"),
        ("2^-2", "1/4"),
        ("1 + -2^2 / 8", "1/2"),
        ("(-7 mod 3) / 2^2^1", "1/2"),
        ("(N-1)/N-1/N", "3/5"),
        ("(7/2 mod 2) / N", "3/10"),
        ("1/N^30 * 5^29", "1/5"),
    ];
    for (term, value) in cases {
        let folder = Folder::new(format!("{FLAG}constant N: M + 1  constant M: 4  A performed-at 0 with-prob {term}"));
        assert_eq!(folder.exact("[A]@N-5", ""), value, "{term}");
    }
}

#[test]
fn a_comment_that_looks_like_arithmetic_gets_a_warning() {
    let warns = |line: &str| {
        let folder =
            Folder::new(format!("{FLAG}constant N: 5  constant M: 2\n{line}\nF=true causes-one-of {{({{F}}, 1)}}"));
        let found = folder.run("check d.pec --diagnostics json").diagnostics();
        found.iter().any(|own| own["kind"] == "Syntax" && own["severity"] == "warning")
    };
    let slips = [
        "constant K: N % 2",
        "constant K: (N + 1) // M",
        "constant K: N%(M + 1)",
        "constant K: N--1",
        "A performed-at 0--3 with-prob 0.5",
        "A performed-at 0 with-prob 1//2",
        "A performed-at 0 with-prob 0.5 %",
        "for-each i in 1..N where i % 2 = 0 {\n}",
        "for-each i in 1..N {\n A((i + 1) % N) performed-at 0\n}",
    ];
    let comments = [
        "constant K: 5 // 10",
        "constant K: N // machines",
        "constant K: N % 2 for each rack",
        "constant K: N - M // 0-based",
        "constant K: N -- 5",
        "constant K: N # 5",
        "constant K: N\n% 2",
        "A performed-at 0 with-prob 1/N // 1/5",
        "A performed-at 0 with-prob 1/N // 0.2",
        "A performed-at 0 if-holds (F) // 2",
        "A performed-at 0// at once",
    ];
    slips.iter().for_each(|line| assert!(warns(line), "{line}"));
    comments.iter().for_each(|line| assert!(!warns(line), "{line}"));
}

#[test]
fn a_range_with_three_dots_is_refused() {
    for line in ["A performed-at 0...3", "A performed-at 0 with-prob 0...3", "sort S: {0...3}"] {
        Folder::new(format!("{FLAG}{line}")).refuses("check d.pec", DiagnosticKind::Syntax, &["`...`"]);
    }
}

#[test]
fn a_date_with_slashes_is_not_divided() {
    for date in ["01/03/2025", "2025/03/01", "13/3/25 7:30"] {
        Folder::new(format!("{FLAG}A performed-at {date}")).refuses(
            "check d.pec",
            DiagnosticKind::Instant,
            &["d.pec:2:16"],
        );
    }
    assert_eq!(Folder::new(format!("{FLAG}A performed-at 60 / 3 / 10")).exact("[A]@4/2", ""), "1");
}

#[test]
fn a_range_with_a_dash_gets_a_warning() {
    let warns = |line: &str| {
        Folder::new(format!("{FLAG}{line}")).run("check d.pec --diagnostics json").has(DiagnosticKind::Syntax)
    };
    assert!(warns("sort S: {1-3}"));
    assert!(warns("Age takes-values {0–17, 18–64}"));
    assert!(!warns("sort S: {1 - 3, 3-1, 1-3*2}"));
}

#[test]
fn a_time_is_no_term() {
    for line in ["constant D: 2025-03-01", "sort Days: {2025-03-01}", "constant T: 7:30", "A performed-at (2025-03-01)"]
    {
        Folder::new(format!("{FLAG}{line}")).refuses("check d.pec", DiagnosticKind::Instant, &["d.pec:2:1"]);
    }
}

#[test]
fn a_block_means_its_statements_written_out() {
    let block =
        "sort Road: {(a, b, 0.5), (b, c, 0.25)}  sort Town: {c, b, a}  At takes-values Town  initially-holds At=a
        for-each (x, y, p) in Road where x > y and not (p = 1 or y = a) {
          Go(y) and At=x causes-one-of {({At=y}, p)}
          for-each t in {1/p..1/p + 1} { Go(y) performed-at 2 * t }
        }";
    let plain = "At takes-values {c, b, a}  initially-holds At=a
        B and At=a causes-one-of {({At=b}, 0.5)}  B performed-at 4  B performed-at 6
        C and At=b causes-one-of {({At=c}, 0.25)}  C performed-at 8  C performed-at 10";
    let [first, second] = [block, plain].map(|text| Folder::new(text).run("timeline d.pec --format csv").ok());
    assert_eq!(first, second);
}

#[test]
fn a_constant_can_be_set_and_a_wide_count_is_cheap() {
    // By the binomial distribution, at least 100 of 199 fair coins is as likely as not.
    let coins = "constant N: 1  rules: independent  for-each i in {1..N} {
        H(i) takes-values {true, false}  initially-one-of {({H(i)}, 1/2), ({not H(i)}, 1/2)} }";
    let folder = Folder::new(coins);
    let json = folder.run("solve d.pec --set N=199 -q '[count-of(i in {1..N}: H(i)) > N/2]@0' --format json").json();
    assert_close(json["results"][0]["probability"].as_f64().unwrap(), 0.5, "");
    folder.refuses("check d.pec --set M=2", DiagnosticKind::Name, &["`M`"]);
    // As Storm has it.
    let claim = "sometime [Stable]@0..100 holds-with-prob 0.997700";
    Folder::new(fixture("herman.pec")).run(&format!("solve d.pec --set N=13 -q '{claim}'")).ok();
}

#[test]
fn the_new_keywords_are_still_names() {
    let domain =
        "sort takes-values {in, where}  constant takes-values {true, false}  initially-holds {sort=in, constant}
        mod and(sort=in) causes-one-of {({sort=where}, 1/2)}  mod performed-at 0 mod performed-at 1";
    assert_eq!(Folder::new(domain).exact("[sort=where and constant]@2", ""), "3/4");
}

#[test]
fn a_claim_in_a_block_is_printed_for_its_binding() {
    let folder = Folder::new(format!(
        "{FLAG}for-each t in {{1, 2}} {{ A(t) performed-at t-1 with-prob 1/t  [a(t)]@t-1 holds-with-prob 1/t }}"
    ));
    assert_eq!(folder.run("solve d.pec").ok(), "[A(1)]@1-1 holds-with-prob 1\n[A(2)]@2-1 holds-with-prob 0.5\n");
}

#[test]
fn too_much_is_refused_before_it_is_made() {
    let doubling = "D(0) defined-as F  for-each i in {1..60} { D(i) defined-as D(i-1) and (A or D(i-1)) }";
    let cases = [
        "for-each a in {1..100000} { for-each b in {1..100000} { Hit(a, b) performed-at 0 } }",
        "for-each a in {1..100000}, b in {1..100000} where a < 0 { Hit performed-at 0 }",
        "for-all(a in {1..9999}: for-all(b in {1..9999}: A(a, b))) causes-one-of {}",
        "sort S: {0..10^12}",
        "constant C: 9^9^9",
        "D(0) defined-as F  for-each i in {1..5000} { D(i) defined-as not D(i-1) }",
        doubling,
    ];
    for text in cases {
        Folder::new(format!("{FLAG}{text}")).refuses("check d.pec", DiagnosticKind::Limit, &["limit", "d.pec:2"]);
    }
}

#[test]
fn a_query_in_asp_can_use_terms_and_definitions() {
    let folder = Folder::new(fixture("yard.pec"));
    let answer = |program: &str| {
        folder.feed("solve d.pec --query-lp - --format json", program).json()["results"][0]["exact"].take()
    };
    assert_eq!(answer("holds(((crowd,true),3))."), "47/50");
    assert_eq!(answer("holds(((crowd,false),3))."), "3/50");
    assert_eq!(answer(":- not holds(((talking(ann,bo),true),3))."), "81/125");
    folder.with("q.lp", "#const bo = cy.").refuses("solve d.pec --query-lp q.lp", DiagnosticKind::AspQuery, &["`bo`"]);
}

#[test]
fn every_kind_of_narrative_names_actions_with_arguments() {
    let domain = format!("{FLAG}for-each p in {{a, 1}} {{ Hit(p, 2) and F causes-one-of {{({{not F}}, 1)}} }}");
    let narratives = [
        "t,event,p\n0,\"hit(a, 2)\",0.5\n1,Hit(1,2),0.5",
        "t,Hit(a,2),\"Hit( 1, 2 )\"\n0,0.5,\n1,,0.5",
        "% frame 0.\n0.5::happensAt( hit( a, 2 ), 0 ). holdsAt( at( a )=( 2.5, 9 ), 0 ).\n0.5::happensAt(hit(1,2),1).",
    ];
    for narrative in narratives {
        assert_eq!(Folder::new(&domain).with("n", narrative).exact("[F]@2", "--narrative n"), "1/4", "{narrative}");
    }
}

#[test]
fn episodes_are_the_longest_runs_at_or_above_the_threshold() {
    let folder = Folder::new(fixture("yard.pec"));
    let episodes = |options: &str| folder.run(&format!("timeline d.pec --format csv {options}")).ok();
    let header = "fluent,value,from,to,peak\n";
    let here = "Here(ann),true,1,6,1.0\nHere(bo),true,2,5,0.9\n";
    assert_eq!(episodes("--episodes 0.9 --fluent here"), format!("{header}{here}"));
    assert_eq!(
        episodes("--episodes 0.5 --fluent 'Talking(ann, bo),Crowd' --at 3..4"),
        format!("{header}\"Talking(ann,bo)\",true,3,4,0.82944\nCrowd,true,3,4,0.94\n")
    );
}

const PEOPLE: usize = 7;
const FRAMES: usize = 12;

/// The yard, with enough people that their fluents are followed apart, and no narrative.
fn large_yard() -> String {
    let text = fixture("yard.pec").replace("{ann, bo, cy}", &format!("{{1..{PEOPLE}}}"));
    text[..text.find("Enters(ann)").unwrap()].to_owned()
}

fn random_frames(mut random: Random) -> String {
    let mut rows = String::new();
    for frame in 0..FRAMES {
        for person in 1..PEOPLE {
            let action =
                [format!("Enters({person})"), format!("Near({person},{})", person + 1), format!("Leaves({person})")];
            writeln!(rows, "{frame},{},0.{}", action[random.below(5) / 2], 1 + random.below(9)).unwrap();
        }
    }
    rows
}

#[test]
fn cones_of_influence_give_what_the_whole_model_does() {
    for_all(4, tapes(200), |tape| {
        let frames = random_frames(Random::new(tape));
        let folder = Folder::new(large_yard()).with("n.csv", &frames);
        for given in ["", "-g '[not Talking(2,3)]@9 and [not Here(5)]@4'"] {
            let run = |line: &str| folder.run(&format!("{line} d.pec --narrative n.csv --format json {given}")).json();
            let rows = run(&format!("timeline --at 0,5,{FRAMES} --fluent Here,Talking,Crowd"))["rows"].take();
            let rows = rows.as_array().unwrap();
            assert_eq!(rows.len(), 3 * 2 * (PEOPLE * (PEOPLE + 1) / 2 + 1));
            let query =
                |row: &Value| format!("-q '[{}={}]@{}'", row["fluent"], row["value"], row["instant"]).replace('"', "");
            let results =
                run(&format!("solve {} --arithmetic exact", rows.iter().map(query).collect::<Vec<_>>().join(" ")));
            for (row, result) in rows.iter().zip(results["results"].as_array().unwrap()) {
                assert_close(
                    row["probability"].as_f64().unwrap(),
                    result["probability"].as_f64().unwrap(),
                    &query(row),
                );
            }
        }
        let seen = "[not Here(3)]@11";
        let streamed = folder.feed("stream d.pec", format!("{frames}{seen}\n[Talking(1,2)]@11\n"));
        assert!(streamed.code == 1 && streamed.err.contains("<stdin>:74") && !streamed.err.contains("<stdin>:73"));
        let last: Value = serde_json::from_str(streamed.out.lines().last().unwrap()).unwrap();
        let rows =
            folder.run(&format!("timeline d.pec --narrative n.csv --at {FRAMES} -g '{seen}' --format json")).json();
        for row in rows["rows"].as_array().unwrap() {
            let own = &last["distribution"][row["fluent"].as_str().unwrap()][row["value"].as_str().unwrap()];
            assert_close(own.as_f64().unwrap(), row["probability"].as_f64().unwrap(), &row.to_string());
        }
    });
}

#[test]
fn a_clash_in_any_cone_is_found() {
    let frames = "0,Enters(4),1\n0,Enters(5),1\n1,Near(4,5),0.5\n1,Leaves(5),0.5\n";
    let folder = Folder::new(large_yard().replace("Talking(p, q) prefers false", "")).with("n.csv", frames);
    folder.refuses(
        "timeline d.pec --narrative n.csv --fluent 'Here(1)'",
        DiagnosticKind::Clash,
        &["Talking(4,5)", "p = 4, q = 5"],
    );
    let streamed = folder.feed("stream d.pec", frames);
    assert!(streamed.err.contains("Talking(4,5)") && streamed.err.contains("<stdin>:4"), "{}", streamed.err);
}

#[test]
fn a_table_of_many_fluents_leads_with_what_changes() {
    let lamps = "rules: independent  for-each i in {1..50} { On(i) takes-values {true, false}  initially-holds On(i) }
        for-each i in {31..40} { Hit causes-one-of {({not On(i)}, i/100)} }  Hit performed-at 0";
    insta::assert_snapshot!(Folder::new(lamps).run("timeline d.pec").ok());
}
