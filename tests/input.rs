//! Files as people write and save them.

use crate::support::{COIN, Folder, LAMP, files_in};
use pec_core::DiagnosticKind;

pub fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    format!("\u{feff}{text}").encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    let text = format!("// pièce\n{}", COIN.replace("Heads", "Tête"));
    let saved = [
        format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace('ê', "e\u{302}").replace(' ', "\u{a0}").into_bytes(),
        text.chars().map(|letter| letter as u8).collect(),
        utf16(&text, u16::to_le_bytes),
        utf16(&text, u16::to_be_bytes),
    ];
    for bytes in saved {
        assert_eq!(Folder::new(bytes).exact("[Coin=Tête]@2", ""), "51/100");
    }
}

#[test]
fn every_dialect_means_the_same() {
    let respellings = [
        ("causes-one-of", "causes\u{2010}one\u{2013}of"),
        ("takes-values", "TAKES-VALUES"),
        ("({}, 0.02)", "(∅, 2%),"),
        (", ({}, 0.02)", ""),
        ("0.49), (", "49/100) ("),
        ("0.49", "4.9e-1"),
        ("0.49", ".49"),
        ("Coin=Tails", "coin=TAILS"),
        ("Coin=Tails", "Coin!=Heads"),
        ("Toss causes", "{toss=True} causes"),
        ("Toss causes", "¬(Toss → ⊥) ∧ ⊤ causes"),
        ("Toss causes", "!!Toss && (Toss || false) causes"),
        ("\n", ". % a remark\n"),
        ("\n", "; -- a remark\n______\n"),
        ("\n", " /* a\nremark */ # another\n"),
        ("\n", " "),
        ("performed-at 1", "performed-at 1..1 with-prob 100%"),
        ("performed-at 1", "performed-at 1 Toss performed-at 1"),
    ];
    for (old, new) in respellings {
        assert_eq!(Folder::new(COIN.replace(old, new)).exact("{Coin=Heads}@2", ""), "51/100", "{new}");
    }
}

#[test]
fn weights_that_nearly_sum_to_one_are_rescaled() {
    let folder = Folder::new(COIN.replace("0.49", "0.333").replace("0.02", "0.333"));
    assert_eq!(folder.exact("[Coin=Tails]@2", ""), "1/3");
    assert!(folder.run("check d.pec --diagnostics json").has(DiagnosticKind::Weight));
    Folder::new(COIN.replace("0.02", "0.0189")).refuses("check d.pec", DiagnosticKind::Weight, &["0.9989"]);
}

#[test]
fn closed_actions_part_rules_that_overlap() {
    let rules =
        "press and kick causes-one-of {({lamp=on}, 1/5)}  press performed-at 0  kick performed-at 0 with-prob 1/2";
    let folder = Folder::new(format!("{LAMP}{rules}"));
    folder.refuses("solve d.pec -q '[lamp=on]@1'", DiagnosticKind::Clash, &["--closed-actions"]);
    // 1/2 * 3/4 + 1/2 * 1/5.
    assert_eq!(folder.exact("[lamp=on]@1", "--closed-actions"), "19/40");
    let hopeless =
        Folder::new(format!("{LAMP}press and lamp=off causes-one-of {{}}  press performed-at 0")).run("check d.pec");
    assert!(hopeless.code == 1 && !hopeless.err.contains("--closed-actions"), "{hopeless:?}");
}

#[test]
fn names_and_numbers_that_clingo_would_misread_are_kept_apart() {
    let folder = Folder::new(
        "Größe takes-values {AA, Aa, aa, 0, 007, _x, maxinst, 4294967296}
        initially-one-of {({Größe=AA}, 1/2), ({Größe=Aa}, 1/3), ({Größe=aa}, 1/6)}
        holds and Größe=Aa causes-one-of {({Größe=maxinst}, 0.333333333333333333333), ({Größe=4294967296}, 1/2)}
        holds performed-at 9000000000 with-prob 4294967297/8589934592",
    );
    for engine in ["--engine clingo", "--engine forward"] {
        assert_eq!(folder.exact("[Größe=aa or Größe=0]@9000000001", engine), "1/6");
        assert_eq!(folder.exact("[not holds]@9000000000", engine), "4294967295/8589934592");
        assert_eq!(folder.exact("[Größe=4294967296]@9999999999", engine), "4294967297/51539607552");
    }
}

#[cfg(unix)]
#[test]
fn a_file_name_cannot_add_a_clause() {
    let name = "x\n:- holds(((coin,tails),2)). %*.pec";
    let program = Folder::new("")
        .with(name, COIN.replace("Toss causes", "Toss /* *% \u{b} a. */ causes"))
        .run(&format!("translate '{name}'"))
        .ok();
    assert_eq!(pec_driver::shown_models(&program).unwrap().1.len(), 3);
}

/// Such a file is parsed in two halves at once, and here its middle is no place to start.
#[test]
fn a_long_file_means_the_same_wherever_its_middle_falls() {
    let kicks = (0..9000).map(|instant| format!("kick performed-at {instant}\n")).collect::<String>();
    let hidden = format!("{LAMP}press performed-at 0\n/*\n{kicks}// */\n");
    let continued = format!(
        "{LAMP}kick performed-at 0 with-prob 0\npress performed-at 0 if-holds\n{}lamp=off",
        "lamp=off and\n".repeat(20_000)
    );
    let plain = format!("{LAMP}{kicks}press performed-at 9000");
    for domain in [hidden, continued, plain] {
        assert_eq!(Folder::new(domain).exact("[lamp=on]@9001", "--arithmetic exact"), "3/4");
    }
}

#[test]
fn what_is_not_a_domain_is_refused() {
    Folder::new("").refuses("check d.pec", DiagnosticKind::Declaration, &["initially-one-of"]);
    Folder::new(b"PK\x03\x04\x14\0").refuses("check d.pec", DiagnosticKind::File, &["workbook"]);
    Folder::new(COIN).refuses("check d", DiagnosticKind::File, &["`d.pec`"]);
    Folder::new(COIN).refuses("check .", DiagnosticKind::File, &[]);
}

/// Inputs of the kinds that the fuzzer aims at, and those that it found. A query follows a form feed.
#[test]
fn fuzzed_inputs_cause_no_panic() {
    for (name, bytes) in files_in("tests/fuzzed", "") {
        let mut parts = bytes.splitn(2, |&byte| byte == b'\x0c');
        let folder = Folder::new(parts.next().unwrap()).with("more", parts.next().unwrap_or(b"true"));
        for line in ["check d.pec", "solve d.pec --queries more", "check d.pec --narrative more", "stream d.pec"] {
            let done = folder.feed(line, std::fs::read(folder.path("more")).unwrap());
            assert!(matches!(done.code, 0 | 1 | 3), "{name}, {line}: {}", done.err);
        }
    }
}
