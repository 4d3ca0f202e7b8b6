//! Dates, seconds, ticks, spare columns and cases.

use pec_core::DiagnosticKind;

use crate::support::{Folder, fixture};

const LIGHT: &str =
    "Lamp takes-values {Off, On}  initially-holds Lamp=Off  SeenMoving causes-one-of {({Lamp=On}, 1)}\n";
const WEAR: &str = "Ok takes-values {true, false}  initially-holds Ok  Ok causes-one-of {({not Ok}, 0.1)}\n";

fn light(table: &str) -> Folder {
    Folder::new(LIGHT).with("n.csv", table)
}

#[test]
fn every_spelling_of_a_time_means_the_same() {
    let rows = [
        ["2025-03-13T23:59:50", "2025-03-14T00:00:10"],
        ["2025/03/13 23:59:50.000", "2025/3/14 0:00:10.000"],
        ["13.03.2025 23:59:50", "14.03.2025 00:00:10"],
        ["3/13/25 11:59:50 PM", "3/14/25 12:00:10\u{202f}AM"],
        ["13-Mar-2025 23:59:50", "\"March 14, 2025 00:00:10\""],
    ];
    let beside = "Date,Time,SeenMoving\n13/03/2025,23:59:50,0.5\n14/03/2025,0:00:10,0.5".to_owned();
    for table in
        rows.map(|[first, second]| format!("time,SeenMoving\n{first},0.5\n{second},0.5")).into_iter().chain([beside])
    {
        let listed = light(&table)
            .run("timeline d.pec --narrative n.csv --at 2025-03-14T00:00:10..2025-03-14T00:00:11 --format csv")
            .ok();
        assert!(
            listed.contains("2025-03-14T00:00:10,Lamp,On,0.5\n")
                && listed.contains("2025-03-14T00:00:11,Lamp,On,0.75\n"),
            "{table}{listed}"
        );
    }
}

#[test]
fn zones_are_compared_as_moments_and_do_not_mix_with_none() {
    let folder = light("time,SeenMoving\n2025-10-26T02:40+02:00,0.5\n2025-10-26 02:10:00 +0100,0.5");
    assert_eq!(folder.exact("[Lamp=On]@2025-10-26T01:00Z", "--narrative n.csv"), "1/2");
    assert_eq!(folder.exact("[Lamp=On]@3:20", "--narrative n.csv"), "3/4");
    folder.refuses("solve d.pec --narrative n.csv -q '[Lamp=On]@2025-10-26T01:00'", DiagnosticKind::Instant, &["zone"]);
}

#[test]
fn a_year_of_idle_seconds_costs_nothing() {
    let folder = light("time,SeenMoving\n2024-01-01 00:00:01,0.5\n2025-01-01 00:00:01,0.5");
    assert_eq!(
        folder.run("timeline d.pec --narrative n.csv --format csv --plot p.svg").ok().lines().count(),
        1 + 3 * 2
    );
    assert!(folder.read("p.svg").contains("2024-0"));
    assert_eq!(folder.exact("[Lamp=On]@2024-06-01", "--narrative n.csv --engine clingo"), "1/2");
    folder.refuses("solve d.pec --narrative n.csv -q '[Lamp=On]@7:30'", DiagnosticKind::Instant, &["<query>:1:11"]);
}

#[test]
fn a_question_between_two_ticks_sees_the_effect_before_it() {
    let folder = Folder::new(format!("{LIGHT}SeenMoving performed-at 7:30 with-prob 0.5"));
    assert_eq!(folder.exact("[Lamp=On]@7:30:10", ""), "1/2");
    assert_eq!(folder.exact("[Lamp=On]@7:30:10", "--tick 1min"), "0");
    folder.refuses("solve d.pec -q '[SeenMoving]@7:30:10'", DiagnosticKind::Instant, &["--tick"]);
}

#[test]
fn what_depends_on_the_unit_needs_a_tick() {
    let dated = Folder::new(format!("{WEAR}minimum instant: 2025-01-31T22:00"));
    assert_eq!(dated.exact("[Ok]@2025-02-01T01:30", "--tick 1h"), "729/1000");
    dated.refuses("check d.pec", DiagnosticKind::Instant, &["--tick", "d.pec:1"]);
    dated.refuses("check d.pec --tick 2", DiagnosticKind::Instant, &["unit"]);
    assert_eq!(Folder::new(format!("{WEAR}tick: 0.04")).exact("[Ok]@0.11999999999999998", ""), "729/1000");
    assert_eq!(Folder::new(format!("{WEAR}tick: 40")).exact("[Ok]@119", ""), "81/100");
    let ranged = Folder::new(format!("{LIGHT}SeenMoving performed-at 7:30..7:35  SeenMoving performed-at 7:40:01"));
    ranged.refuses("check d.pec", DiagnosticKind::Instant, &["--tick", "d.pec:2"]);
}

#[test]
fn observations_can_call_for_a_finer_tick_than_the_narrative() {
    let folder = light("time,SeenMoving\n2025-03-01 07:30,0.5\n2025-03-01 07:31,0.5");
    let folder =
        folder.with("o.csv", "time,Lamp\n2025-03-01 07:29,Off\n2025-03-01 07:30,Off\n2025-03-01 07:30:00.25,Off\n");
    assert_eq!(folder.exact("[Lamp=On]@7:32", "--narrative n.csv --observations o.csv"), "1/2");
}

#[test]
fn rows_in_one_tick_are_merged_alike_in_a_file_and_in_a_stream() {
    let table = "time,SeenMoving\n07:30:10,0.5\n07:30:20,\n07:30:30,0\n07:30:40,0.25\n";
    let folder = light(table);
    folder.refuses("check d.pec --narrative n.csv --tick 1min", DiagnosticKind::Clash, &["--merge", "n.csv:5"]);
    for (merge, exact, decimal) in [("any", "5/8", "0.625"), ("max", "1/2", "0.5"), ("mean", "1/4", "0.25")] {
        let options = format!("--tick 1min --merge {merge}");
        assert_eq!(folder.exact("[Lamp=On]@7:31", &format!("--narrative n.csv {options}")), exact);
        assert!(
            folder.feed(&format!("stream d.pec {options}"), table).ok().ends_with(&format!("\"On\":{decimal}}}}}}}\n"))
        );
    }
}

#[test]
fn a_dated_stream_starts_at_its_first_line() {
    let lines = "[Ok]@2025-03-01T23:00Z\nPing performed-at 2025-03-02T01:10Z\n";
    let out = Folder::new(WEAR).feed("stream d.pec --tick 1h", lines).ok();
    assert!(
        out.ends_with(
            "\"holds_at\":\"2025-03-02T02:00Z\",\"distribution\":{\"Ok\":{\"true\":0.729,\"false\":0.271}}}\n"
        ),
        "{out}"
    );
}

#[test]
fn what_is_ambiguous_names_the_option_that_settles_it() {
    let cases = [
        ("time,SeenMoving\n03/04/2025,0.5", "--dates", "--dates mdy", "2025-03-05"),
        ("time,SeenMoving\n1,NA", "--missing-as", "--missing-as 0.5", "2"),
        ("frame,timestamp,SeenMoving\n1,9,0.5", "--column", "--column instant=frame", "2"),
        ("wann,SeenMoving\n1,0.5", "--column", "--column instant=wann", "2"),
        ("t,doing,p\n1,SeenMoving,0.5", "--column", "--column action=doing", "2"),
        ("t,event,p,score\n1,SeenMoving,0.5,0.1", "--column", "--column probability=p", "2"),
    ];
    for (table, named, option, instant) in cases {
        let folder = light(table);
        let done = folder.run("check d.pec --narrative n.csv");
        assert!(done.code == 1 && done.err.contains(named), "{table}: {}", done.err);
        assert_eq!(
            folder.exact(&format!("[Lamp=On]@{instant}"), &format!("--narrative n.csv {option}")),
            "1/2",
            "{table}"
        );
    }
    light("t,SeenMoving\n1,1").refuses(
        "check d.pec --narrative n.csv --column instant=ts",
        DiagnosticKind::Table,
        &["`ts`"],
    );
}

#[test]
fn what_loggers_add_is_ordinary() {
    let tables = [
        "frame, gaze, confidence, Seen moving, file\n1, -12.5, 3, 0.5, a.png\n2, #N/A, 7, 0.5, b.png",
        "\"\",\"t\",\"SeenMoving\"\n\"1\",99999,0.5\n\"2\",1e+05,0.5",
        ",seen_moving\n0,0.5\n1,0.5",
        "cycle,SeenMoving\n[-],[%]\n1,50\n2,50",
        "##########\nt,label,score\n1,house sparrow,high\n２,Ｓｅｅｎ－ｍｏｖｉｎｇ,０.５\n3,seen-moving,0.5\n4,SeenMoving,-1e-9",
        "t;SeenMoving\n1,000;0,5\n1,04;0,5",
    ];
    for table in tables {
        assert_eq!(light(table).exact("[Lamp=On]@100001", "--narrative n.csv"), "3/4", "{table}");
    }
    let over =
        light("t,SeenMoving\n1,1.00001").run("solve d.pec --narrative n.csv -q '[Lamp=On]@2' --diagnostics json");
    assert!(over.has(DiagnosticKind::Weight) && over.ok().ends_with(" 1\n"));
}

#[test]
fn spare_columns_get_one_warning_unless_a_query_names_them() {
    let folder = light("t,SeenMoving,SeenMovng,Hint,file\n1,0.5,0.1,0.25,a.png");
    let warnings = folder.run("check d.pec --narrative n.csv --diagnostics json").diagnostics();
    assert!(
        warnings.len() == 1
            && ["Hint", "file", "`SeenMoving`"].iter().all(|name| warnings[0].to_string().contains(name))
    );
    assert_eq!(folder.exact("[Hint and SeenMoving]@1", "--narrative n.csv"), "1/8");
}

#[test]
fn nothing_is_misread_in_silence() {
    for cell in ["#N/A", "#REF!", "#DIV/0!", "########"] {
        light(&format!("t,SeenMoving\n1,0.5\n{cell},0.5")).refuses(
            "check d.pec --narrative n.csv",
            DiagnosticKind::Instant,
            &["n.csv:3"],
        );
    }
    light("t,SeenMoving\n2025-02-30,1").refuses("check d.pec --narrative n.csv", DiagnosticKind::Instant, &["n.csv:2"]);
    let night = light("t,SeenMoving\n23:50,0.5\n00:10,0.5").run("check d.pec --narrative n.csv --diagnostics json");
    assert!(night.has(DiagnosticKind::Table) && night.err.contains("midnight"));
}

#[test]
fn each_case_is_answered_as_if_it_were_alone() {
    let folder = Folder::new(fixture("umbrella.pec")).with("o.csv", "town,day,Umbrella\nb,0,Yes\na,0,No\nb,1,Yes\n");
    let results =
        folder.run("solve d.pec --observations o.csv --cases town -q '[Rain]@0' --format json").json()["results"]
            .take();
    let told = [0, 1].map(|case| [&results[case]["case"], &results[case]["exact"]].map(|own| own.as_str().unwrap()));
    assert_eq!(told, [["b", "621/703"], ["a", "1/9"]]);
    let rows = folder.run("timeline d.pec --observations o.csv --cases town --format csv").ok();
    assert!(
        rows.starts_with("case,instant,")
            && rows.lines().count() == 1 + 4 + 2
            && rows.contains("\na,0,Rain,true,0.1111"),
        "{rows}"
    );
    folder.refuses("traces d.pec --observations o.csv --cases town", DiagnosticKind::Unsupported, &["--cases"]);
}
