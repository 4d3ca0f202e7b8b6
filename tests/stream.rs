//! `pec-asp stream`.

use pec_core::DiagnosticKind;
use proptest::prelude::{Strategy, prop_oneof};
use std::io::{BufRead, BufReader, Write};

use num_traits::ToPrimitive;
use serde_json::Value;

use crate::cases::{Case, cases, for_all, tapes};
use crate::input::utf16;
use crate::oracle::{Trace, weight_of};
use crate::random::{Formula, Kind, Random, value_name};
use crate::support::{Folder, LAMP, assert_close, fixture, places};

fn without_belief() -> impl Strategy<Value = Case> {
    let is_streamable = |case: &Case| case.domain.narrative.iter().all(|own| own.believes.is_none());
    prop_oneof![cases(Kind::Sensing), cases(Kind::Independent), cases(Kind::Busy)]
        .prop_filter("has belief", is_streamable)
}

/// Each line's instant, and the probability that the lamp is on.
fn lit(out: &str) -> Vec<(u64, f64)> {
    let figures =
        |line: Value| (line["instant"].as_u64().unwrap(), line["distribution"]["lamp"]["on"].as_f64().unwrap());
    out.lines().map(|line| figures(serde_json::from_str(line).unwrap())).collect()
}

#[test]
fn statements_and_rows_give_the_same_lines() {
    let columns = "Time;Press;Kick\r\n0;0,5;\r\n1;25%;0,1\r\n2;;1";
    let inputs = [
        b"press performed-at 0 with-prob 0.5\npress performed-at 1 with-prob 1/4\nkick performed-at 1 with-prob 0.1\n\nkick performed-at 2\n".to_vec(),
        b"0,press,0.5\r1,press,0.25\r1,kick,0.1\r1,kick,0.1\r2,kick\r".to_vec(),
        format!("\u{feff}{columns}").into_bytes(),
        utf16(columns, u16::to_le_bytes),
    ];
    for input in inputs {
        let out = Folder::new(LAMP).feed("stream d.pec", input).ok();
        assert_eq!(lit(&out), [(0, 3.0 / 8.0), (1, 153.0 / 320.0), (2, 153.0 / 640.0)]);
    }
}

#[test]
fn an_instant_is_printed_as_soon_as_it_closes() {
    let folder = Folder::new(LAMP);
    let mut child = folder.command("stream d.pec").spawn().unwrap();
    let mut stdin = child.stdin.take().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
    for (input, expected) in [("0,press\n\n", (0, 0.75)), ("1,kick\n2,kick\n3,ki", (1, 0.375))] {
        stdin.write_all(input.as_bytes()).unwrap();
        assert_eq!(lit(&lines.next().unwrap().unwrap()), [expected]);
    }
    drop(stdin);
    assert!(child.wait().unwrap().success());
}

#[test]
fn bad_lines_are_reported_and_skipped() {
    let input = "0,press\n[lamp=on]@0\n2,kick,lots\n2,kick\n1,press\n2,kick,0.5\n3,press,0 \nlamp takes-values {a}\n";
    let done = Folder::new(LAMP).feed("stream d.pec --diagnostics json", input);
    assert_eq!((done.code, lit(&done.out)), (1, vec![(0, 0.75), (2, 0.375), (3, 0.375)]));
    let told = |error: &Value| {
        format!("{} {}", error["kind"].as_str().unwrap(), places(error).first().map_or("", String::as_str))
    };
    let expected = [
        "ImpossibleEvidence <stdin>:2:1",
        "Weight <stdin>:3:8",
        "LateLine <stdin>:5:1",
        "Clash <stdin>:6:1",
        "Syntax <stdin>:8:1",
        "SkippedLines ",
    ];
    let mut got: Vec<_> = done.diagnostics().iter().map(told).collect();
    got.sort_by_key(|line| expected.iter().position(|own| own == line));
    assert_eq!(got, expected);
}

#[test]
fn ranges_join_the_domains_own_narrative() {
    let out = Folder::new(format!("{LAMP}press performed-at 0  press performed-at 9"))
        .feed("stream d.pec", "kick performed-at 2..3\n")
        .ok();
    assert_eq!(lit(&out), [(0, 0.75), (2, 0.375), (3, 0.1875), (9, 0.796875)]);
}

#[test]
fn belief_is_refused_with_the_engine_that_can() {
    Folder::new(fixture("clinic.pec")).refuses(
        "stream d.pec",
        DiagnosticKind::Unsupported,
        &["if-believes", "--engine forward"],
    );
}

/// The narrative is streamed, and with it what one random trace shows: its readings and some of its fluents.
#[test]
fn filtering_agrees_with_the_definitions() {
    let mut lines_checked = 0;
    for_all(100, (without_belief(), tapes(50)), |(mut case, tape)| {
        let Ok(traces) = &case.traces else { return };
        let mut random = Random::new(tape);
        let narrative = std::mem::take(&mut case.domain.narrative);
        let domain = &case.domain;
        let truth = &traces[random.below(traces.len())];
        let mut input = String::new();
        let mut observations = vec![];
        for instant in domain.minimum..=domain.maximum {
            let fluent = random.below(domain.sizes.len());
            let literal = [Formula::Sensed, Formula::Sensed, Formula::Fluent][random.below(3)](fluent, 0);
            let at = Formula::At(instant, Box::new(literal));
            observations.push(if truth.satisfies(&at, domain) { at } else { Formula::Not(Box::new(at)) });
            input += &format!("{}\n", observations[instant - domain.minimum]);
            narrative.iter().filter(|own| own.instant == instant).for_each(|own| input += &format!("{own}\n"));
        }
        let out = Folder::new(domain.to_string()).feed("stream d.pec", &input).ok();
        for (position, line) in out.lines().enumerate() {
            let line: Value = serde_json::from_str(line).unwrap();
            let fits = |trace: &Trace| observations[..=position].iter().all(|seen| trace.satisfies(seen, domain));
            let after = line["holds_at"].as_u64().unwrap() as usize - domain.minimum;
            let expected =
                weight_of(traces, |trace| fits(trace) && trace.world[after].state[0] == 0) / weight_of(traces, fits);
            let got = line["distribution"]["F0"][value_name(0, 0)].as_f64().unwrap();
            assert_close(got, expected.to_f64().unwrap(), &format!("{domain}{input}"));
            lines_checked += 1;
        }
    });
    assert!(lines_checked > 200);
}

/// The last distribution that a stream prints, and its exit code.
fn last_line(domain: &str, options: &str, input: &str) -> (Value, i32) {
    let done = Folder::new(domain).feed(&format!("stream d.pec {options}"), input);
    (serde_json::from_str::<Value>(done.out.lines().last().unwrap()).unwrap()["distribution"].clone(), done.code)
}

#[test]
fn an_action_that_no_rule_mentions_stops_closed_rules_and_can_be_observed() {
    let (closed, _) = last_line(LAMP, "--closed-actions", "0,press\n0,sneeze,0.75\n");
    assert_eq!(closed["lamp"]["on"], 0.25 * 0.75);
    let input = "0,press\nglow performed-at 1 with-prob 0.5 if-holds lamp=on\n[not glow]@1\n";
    // 3/4 * 1/2 against 1/4.
    assert_eq!(last_line(LAMP, "", input).0["lamp"]["on"], 0.6);
}

#[test]
fn a_line_is_skipped_whole_and_alone() {
    let lines = [
        "press performed-at 0; [lamp=on]@0",
        "press performed-at 0; [lamp=on]@2 and [lamp=off]@2",
        "kick performed-at 0; [lamp=on]@1",
    ];
    for line in lines {
        let (last, code) = last_line(LAMP, "", &format!("{line}\npress performed-at 0 with-prob 0.5\n"));
        assert_eq!((&last["lamp"]["on"], code), (&0.375.into(), 1), "{line}");
    }
    // Without the kick, the press alone would activate two rules.
    let domain = format!("{LAMP}not kick causes-one-of {{}}");
    assert_eq!(last_line(&domain, "", "0,press\n0,kick\n[lamp=on]@0\n").0["lamp"]["on"], 0.75);
}

#[test]
fn a_range_that_fails_once_it_has_begun_is_said_to_stand_until_then() {
    let done = Folder::new(format!("{LAMP}press performed-at 2 with-prob 0.5"))
        .feed("stream d.pec", "press performed-at 0..3\n1,kick,0\n2,kick,0\n");
    assert_eq!(lit(&done.out)[..2], [(0, 0.75), (1, 0.9375)]);
    assert!(done.err.contains("stands before instant 2"), "{}", done.err);
}

/// Whatever lines a stream keeps, it answers as `solve` does on those lines.
#[test]
fn a_stream_with_bad_lines_agrees_with_solve() {
    let mut skipped_lines = 0;
    for_all(120, (without_belief(), tapes(200)), |(mut case, tape)| {
        if case.traces.is_err() {
            return;
        }
        let mut random = Random::new(tape);
        let narrative = std::mem::take(&mut case.domain.narrative);
        let domain = &case.domain;
        // Each line is its performances and its observations.
        let mut lines: Vec<(String, String)> = vec![];
        for instant in domain.minimum..domain.maximum {
            lines.extend(
                narrative.iter().filter(|own| own.instant == instant).map(|own| (own.to_string(), String::new())),
            );
            for _ in 0..random.below(4) {
                let fluent = random.below(domain.sizes.len());
                let literal =
                    [Formula::Sensed, Formula::Fluent][random.below(2)](fluent, random.below(domain.sizes[fluent]));
                let stranger =
                    format!("B{} performed-at {instant} with-prob 0.{}", random.below(2), 1 + random.below(3));
                let observation =
                    Formula::At(instant + usize::from(random.below(6) == 0), Box::new(literal)).to_string();
                lines.push(match random.below(5) {
                    0 => (stranger, String::new()),
                    1 => (stranger, observation),
                    2 => (format!("{stranger} oops"), String::new()),
                    _ => (String::new(), observation),
                });
            }
        }
        let options = ["", "--closed-actions"][random.below(2)];
        let input: String = lines
            .iter()
            .map(|(performance, observation)| {
                format!("{performance}; {observation} // .\n").replacen(
                    "; ",
                    if performance.is_empty() { "" } else { "; " },
                    1,
                )
            })
            .collect();
        let folder = Folder::new(domain.to_string());
        let done = folder.feed(&format!("stream d.pec --diagnostics json {options}"), &input);
        let errors = done.diagnostics().into_iter().filter(|diagnostic| diagnostic["severity"] == "error");
        let skipped: Vec<_> = errors.filter_map(|error| error["places"][0]["line"].as_u64()).collect();
        // A line that fails after its first instant has been printed cannot be taken back.
        let Some(last) = done.out.lines().last().filter(|_| !done.err.contains("stands before")) else { return };
        let last: Value = serde_json::from_str(last).unwrap();
        let kept = || lines.iter().zip(1..).filter(|(_, number)| !skipped.contains(number)).map(|(line, _)| line);
        let performances: String = kept().map(|(performance, _)| format!("{performance}\n")).collect();
        let evidence: String =
            kept().filter(|(_, seen)| !seen.is_empty()).map(|(_, seen)| format!(" -g '{seen}'")).collect();
        let query = format!("[{}]@{}", Formula::Fluent(0, 0), last["holds_at"]);
        let solved = folder.feed(
            &format!("solve d.pec - --format json --diagnostics json {options} -q '{query}' {evidence}"),
            performances,
        );
        // The stream minds only the clashes that the observations leave possible.
        if !solved.has(DiagnosticKind::Clash) {
            let got = last["distribution"]["F0"][value_name(0, 0)].as_f64().unwrap();
            assert_close(
                got,
                solved.json()["results"][0]["probability"].as_f64().unwrap(),
                &format!("{domain}{input}{}", done.err),
            );
            skipped_lines += skipped.len();
        }
    });
    assert!(skipped_lines > 100, "{skipped_lines}");
}
