//! Narratives in CSV.

use crate::input::utf16;
use crate::support::{Folder, LAMP};
use pec_core::DiagnosticKind::{Clash, Table, Weight};

/// Pressed at 0 with 1/2 and at 1 with 1/4; kicked at 1 with 1/10 and at 2. So the lamp is on at 2 with
/// 3/8 * (1 - 3/4 * 1/10 * 1/2) + 5/8 * 1/4 * 3/4 = 153/320, and half of that is left.
const ON_AT_THE_END: &str = "153/640";

fn lamp(table: impl AsRef<[u8]>) -> Folder {
    Folder::new(LAMP).with("n.csv", table)
}

#[test]
fn spreadsheets_are_read_as_saved() {
    let columns = "instant,press,kick\n0,0.5,0\n1,0.25,0.1\n2,,1\n";
    let tables = [
        columns,
        "instant,action,probability\n0,press,0.5\n1,press,0.25\n1,kick,0.1\n2,kick,\n",
        "2,kick\n0,press,1/2\n1,press,25%\n1,kick,.1",
        "Confidence,Event,Time,Note\n0.5,PRESS,0,\"first, try\"\n0.25,Press,1,\n0.1,kick,1,\n1,kick,2,\n",
        "Lamp trial\r\n\r\nTime;Press;Kick\r\n0;0,5;0\r\n1;25%;0,1\r\n2;;1\r\n;;\r\n",
        "sep=;\nt;press (%);kick (%);\n0;50;0;\n1;25;10;\n2;0;100;\n",
        "\u{feff}\"step\"\t\"press\"\t\"kick\"\n0\t\"0,5\"\tFALSE\n\n1.0\t2.5E-01\t 0.1 \n2\t\tTRUE\n",
        ",frame,press,kick\n0,0,0.5,0\n1,1,0.25,0.1\n2,2,0,1\n",
    ];
    for table in tables.map(|table| table.as_bytes().to_vec()).into_iter().chain([utf16(columns, u16::to_le_bytes)]) {
        assert_eq!(lamp(table).exact("[lamp=on]@3", "--narrative n.csv"), ON_AT_THE_END);
    }
    let by_the_clock = lamp("time,press,kick\n7:30 AM,0.5,0\n07:45:00,0.25,0.1\n13:00,,1\n");
    assert_eq!(by_the_clock.exact("[lamp=on]@2PM", "--narrative n.csv"), ON_AT_THE_END);
}

#[test]
fn what_is_bad_or_ambiguous_is_refused_with_its_place() {
    let cases = [
        ("instant,press,kick\n0,0.5,0\n1,high,0.1\n", Weight, ["n.csv:3:3", "row 3, column 2", "high"]),
        ("instant,press\n0,0,5\n", Table, ["n.csv:2:5", "column 3", "no heading"]),
        ("instant;press\n1.000;1\n", Table, ["n.csv:2:1", "column 1", "thousands"]),
        ("instant,press\n0,50\n", Weight, ["n.csv:2:3", "column 2", "50%"]),
        ("instant,press\n,0.5\n", Table, ["row 2", "column 1", "no instant"]),
        ("time,frame,press\n0,0,1\n", Table, ["n.csv:1:6", "column 2", "two columns"]),
        ("instant,action,probabilty\n0,press,0.5\n", Table, ["n.csv:1:16", "column 3", "`probability`"]),
        ("press,kick\n0.5,0.1\n", Table, ["n.csv", "no header", "instant"]),
    ];
    for (table, kind, facts) in cases {
        lamp(table).refuses("check d.pec --narrative n.csv", kind, &facts);
    }
    let twice = lamp("instant,action,p\n0,press,0.5\n0,press,0.6\n");
    twice.refuses("check d.pec --narrative n.csv", Clash, &["n.csv:3:1", "n.csv:2:1"]);
}

#[test]
fn every_command_takes_a_narrative() {
    let folder = lamp("instant,press\n41,0.5\n");
    for command in ["translate", "traces", "timeline", "check", "stream", "export --to prism", "export --to problog"] {
        let out = folder.run(&format!("{command} d.pec --narrative n.csv")).ok();
        assert!(out.contains("41") || out.contains("0..42"), "{command}: {out}");
    }
}
