//! The contract of the command line: formats, files, exit codes and signals.

use pec_core::DiagnosticKind;
use std::io::Read;

use serde_json::json;

use crate::scale::decay;
use crate::support::{COIN, Folder, LAMP, fixture};

#[test]
fn solve_writes_text_json_and_csv() {
    let folder = Folder::new(fixture("antibiotic.pec"));
    let line =
        "solve d.pec -q '[rash=absent]@4' -q '{Bacteria=Weak, Rash=Absent}@0 holds-with-prob 0' -q '[Bacteria=Weak]@0'";
    assert_eq!(
        folder.run(&format!("{line} --digits 3")).ok(),
        "[Rash=Absent]@4 holds-with-prob 0.734  // 477/650\n{Bacteria=Weak, Rash=Absent}@0 holds-with-prob 0\n[Bacteria=Weak]@0 holds-with-prob 0.9\n"
    );
    let json = folder.run(&format!("{line} --format json")).json();
    assert_eq!((&json["engine"], &json["results"][0]["probability"]), (&json!("clingo"), &json!(477.0 / 650.0)));
    let impossible = json!({"query": "{Bacteria=Weak, Rash=Absent}@0", "probability": 0.0, "exact": "0", "log10": null, "entailed": true});
    assert_eq!(json["results"][1], impossible);
    let csv = folder.run(&format!("{line} --format csv")).ok();
    assert_eq!(csv.lines().nth(2), Some("\"{Bacteria=Weak, Rash=Absent}@0\",0.0,0,,true,,"));
}

#[test]
fn evidence_applies_to_every_query() {
    let folder = Folder::new(fixture("antibiotic.pec"));
    // 423/650 over 477/650.
    assert_eq!(folder.exact("[Bacteria=Absent]@4", "--given '[Rash=Absent]@4' --given '[TakesMedicine]@1'"), "47/53");
    folder.refuses("solve d.pec --given '[Rash=Absent]@0'", DiagnosticKind::ImpossibleEvidence, &["<given>"]);
}

#[test]
fn translate_can_keep_some_traces_and_some_parts() {
    let folder = Folder::new(COIN);
    let models =
        |options: &str| pec_driver::shown_models(&folder.run(&format!("translate d.pec {options}")).ok()).unwrap().1;
    assert_eq!([models("").len(), models("-q '[Coin=Heads]@5'").len(), models("--max-instant 1").len()], [3, 2, 1]);
    let axioms = folder.run("translate --part axioms").ok();
    assert!((1..=18).all(|number| axioms.contains(&format!("% PEC{number}:"))) && !axioms.contains("SEN1"));
    assert_eq!(folder.run("translate d.pec").ok(), folder.run("translate d.pec --part domain").ok() + "\n\n" + &axioms);
}

#[test]
fn traces_are_told_as_stories() {
    let folder = Folder::new(format!("{LAMP}press performed-at 0 with-prob 0.9  kick performed-at 2 with-prob 1/3"));
    // 0.9 * 3/4 * 2/3.
    let story = "trace 1, with probability 0.45\n  initially {lamp=off}\n  at 0      press -> {lamp=on}\n  at 2      not kick\n  finally   {lamp=on}\n";
    assert_eq!(folder.run("traces d.pec --top 1").ok(), story);
    let step =
        json!({"instant": 0, "performed": ["press"], "not_performed": [], "sensed": {}, "outcome": {"lamp": "on"}});
    assert_eq!(folder.run("traces d.pec --format json").json()["traces"][0]["steps"][0], step);
    assert_eq!(folder.run("traces d.pec --all --format csv").ok().lines().count(), 1 + 3 * 3);
}

#[test]
fn a_timeline_lists_what_is_asked_and_skips_long_idle_spans() {
    let folder = Folder::new(fixture("keys.pec"));
    let rows = |options: &str| folder.run(&format!("timeline d.pec --format csv --fluent lockedout {options}")).ok();
    let true_rows =
        |options: &str| rows(options).lines().filter(|row| !row.contains("false")).collect::<Vec<_>>().join(" ");
    assert_eq!(
        true_rows(""),
        "instant,fluent,value,probability 0:00,LockedOut,true,0.0 7:31,LockedOut,true,0.0 7:41,LockedOut,true,0.01"
    );
    assert!(
        true_rows("--at 9AM,7:40..7:41 --given '[not HasKeys]@10:00'")
            .ends_with("7:40,LockedOut,true,0.0 7:41,LockedOut,true,1.0 9:00,LockedOut,true,1.0")
    );
    folder.refuses("timeline d.pec --fluent Lockdout", DiagnosticKind::Name, &["`LockedOut`"]);
}

#[test]
fn several_files_and_standard_input_are_read_as_one() {
    let json = Folder::new(LAMP).feed("solve d.pec - --format json -q '[lamp=on]@1'", "press performed-at 0").json();
    assert_eq!(json["results"][0]["exact"], "3/4");
}

#[test]
fn a_file_is_replaced_only_on_success() {
    let folder = Folder::new(COIN).with("out", "old").with("out.svg", "old");
    folder.refuses(
        "solve d.pec -o out -q '[Coin=Heads]@2 given [Coin=Tails]@0'",
        DiagnosticKind::ImpossibleEvidence,
        &[],
    );
    folder.refuses("timeline d.pec --plot out.svg -g '[Coin=Tails]@0'", DiagnosticKind::ImpossibleEvidence, &[]);
    folder.refuses("translate d.pec -o d.pec", DiagnosticKind::Usage, &[]);
    folder.refuses("translate d.pec -o missing/out", DiagnosticKind::File, &["missing/out"]);
    assert_eq!([folder.read("out"), folder.read("out.svg"), folder.read("d.pec")], ["old", "old", COIN]);
    assert_eq!(folder.run("solve d.pec -o out -q true").ok(), "");
    assert_eq!(folder.read("out"), "true holds-with-prob 1\n");
    assert_eq!(folder.path("").read_dir().unwrap().count(), 3);
}

#[test]
fn wrong_usage_exits_with_2() {
    let lines = [
        "",
        "solve",
        "solve d.pec --engine fast",
        "solve d.pec --samples 10",
        "solve - -",
        "solve d.pec n.csv",
        "solve d.pec --engine forward --query-lp q.lp",
        "traces d.pec --top 0",
        "timeline d.pec --plot a.pdf",
        "translate --part all",
    ];
    for line in lines {
        let done = Folder::new(COIN).run(line);
        assert_eq!((done.code, done.out.as_str()), (2, ""), "{line}");
    }
}

#[test]
fn every_command_has_an_example_in_its_help() {
    let folder = Folder::new("");
    for command in ["translate", "solve", "traces", "timeline", "graph", "stream", "check", "export", "completions"] {
        let help = folder.run(&format!("{command} --help")).ok();
        assert!(help.split("Example").nth(1).unwrap().contains(&format!("pec-asp {command} ")), "{help}");
        assert!(folder.run("completions bash").ok().contains(command));
    }
    assert!(folder.run("--version").ok().contains("(clingo 5."));
}

#[test]
fn the_program_carries_the_notices_of_what_it_links() {
    let notices = Folder::new("").run("licences").ok();
    ["clingo", "clasp", "Kaminski", "Bitstream", "num-bigint"]
        .iter()
        .for_each(|word| assert!(notices.contains(word), "{word}"));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new(decay(20_000));
    for format in ["text", "json", "csv"] {
        let mut child = folder.command(&format!("timeline d.pec --format {format}")).spawn().unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]));
    }
}

/// Sends signals to a run that has begun its file. Returns the one that it dies of, and the files that are left.
#[cfg(target_os = "linux")]
fn signalled(start: &str, signals: &str) -> (Option<i32>, usize) {
    let folder = Folder::new(decay(16));
    let script =
        format!("exec env --default-signal {start} pec-asp solve d.pec --engine clingo -q '[intact]@16' -o out");
    let mut child = folder.shell_command(&script).spawn().unwrap();
    let files = || folder.path("").read_dir().unwrap().count();
    while files() == 1 {
        assert!(child.try_wait().unwrap().is_none());
    }
    folder.shell(&format!("for signal in {signals}; do kill -$signal {}; done", child.id())).ok();
    (std::os::unix::process::ExitStatusExt::signal(&child.wait().unwrap()), files())
}

#[cfg(target_os = "linux")]
#[test]
fn a_run_dies_of_its_signal_and_leaves_no_file() {
    assert_eq!(["HUP", "INT", "TERM"].map(|signal| signalled("", signal)), [(Some(1), 1), (Some(2), 1), (Some(15), 1)]);
    assert_eq!(signalled("--ignore-signal=INT,HUP", "HUP INT TERM"), (Some(15), 1));
}

#[cfg(unix)]
#[test]
fn a_descriptor_is_written_through() {
    for line in ["-o /dev/stdout >> log", "-o /dev/fd/3 3>> log", "-o /dev/stderr 2>> log", "-o log >> log"] {
        let folder = Folder::new(COIN).with("log", "old\n");
        folder.shell(&format!("pec-asp solve d.pec -q true {line}")).ok();
        assert_eq!(folder.read("log"), "old\ntrue holds-with-prob 1\n", "{line}");
    }
}

#[cfg(unix)]
#[test]
fn links_and_permissions_are_respected() {
    let folder = Folder::new(COIN).with("locked", "old");
    folder.shell("chmod a-w locked; ln -s later link; ln -s loop loop; ln -s p.svg table").ok();
    folder.refuses("solve d.pec -q true -o locked", DiagnosticKind::File, &["locked"]);
    folder.refuses("solve d.pec -q true -o loop", DiagnosticKind::File, &["loop"]);
    folder.refuses("timeline d.pec -o table --plot ./p.svg", DiagnosticKind::Usage, &["--plot"]);
    folder.run("solve d.pec -q true -o link").ok();
    assert!(folder.path("link").is_symlink());
    assert_eq!([folder.read("locked"), folder.read("later")], ["old", "true holds-with-prob 1\n"]);
}
