//! `pec-asp stream`.

use std::io::{BufRead, BufReader, Write};

use num_traits::ToPrimitive;
use serde_json::Value;

use crate::agreement::Case;
use crate::input::utf16;
use crate::oracle::{Trace, weight_of};
use crate::random::{Formula, Kind, Random, value_name};
use crate::support::{Folder, LAMP, assert_close, fixture, seeds};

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
    let (mut stdin, mut lines) = (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()).lines());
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
    let done = Folder::new(LAMP).feed("stream d.pec", input);
    assert_eq!((done.code, lit(&done.out)), (1, vec![(0, 0.75), (2, 0.375), (3, 0.375)]));
    for words in [":2:1", "probability 0", ":3:8", "lots", ":5:1", "late", ":6:1", "twice", ":8:1", "skipped 5 lines"] {
        assert!(done.err.contains(words), "no {words:?} in {}", done.err);
    }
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
    Folder::new(fixture("clinic.pec")).run("stream d.pec").refused(1, &["if-believes", "--engine forward"]);
}

/// The narrative is streamed, and with it what one random trace shows: its readings and some of its fluents.
#[test]
fn filtering_agrees_with_the_definitions() {
    let mut lines_checked = 0;
    for (seed, mut case) in seeds(100).filter_map(|seed| Some((seed, Case::new(seed, Kind::Sensing)?))) {
        let (Ok(traces), mut random) = (&case.traces, Random::new(seed)) else { continue };
        let (narrative, domain) = (std::mem::take(&mut case.domain.narrative), &case.domain);
        let (truth, mut input, mut observations) = (&traces[random.below(traces.len())], String::new(), vec![]);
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
    }
    assert!(lines_checked > 200);
}
