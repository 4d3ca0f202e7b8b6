//! The transition graph, and plots of timelines.

use pec_core::DiagnosticKind;
use std::collections::{BTreeMap, BTreeSet};

use crate::scale::decay;
use crate::support::{COIN, Folder, fixture};

/// Each arrow of a graph as `from label to`, with a state as the initials of its values.
fn arrows(domain: &str) -> BTreeSet<String> {
    let dot = Folder::new(domain).run("graph d.pec").ok();
    let labelled = dot.lines().filter_map(|line| Some((line.trim().split_once(" [")?.0, line.split('"').nth(1)?)));
    let (arrows, states): (Vec<_>, Vec<_>) = labelled.partition(|(subject, _)| subject.contains("->"));
    let initials = |label: &str| label.split('=').skip(1).map(|value| &value[..1]).collect::<String>();
    let states: BTreeMap<_, _> = states.into_iter().map(|(id, label)| (id, initials(label))).collect();
    let arrow = |(ends, label): (&str, &str)| {
        ends.split_once(" -> ").map(|(from, to)| format!("{} {label} {}", states[from], states[to]))
    };
    arrows.into_iter().filter_map(arrow).collect()
}

#[test]
fn graphs_match_the_papers_figures() {
    let coin = ["H {Toss}, 51/100 H", "H {Toss}, 49/100 T", "T {Toss}, 51/100 T", "T {Toss}, 49/100 H"];
    assert_eq!(arrows(COIN), coin.map(String::from).into());
    // The figure leaves out the last state, and has one that cannot be reached.
    let antibiotic = [
        "WP 7/10 AA",
        "WP 1/10 RA",
        "WP 1/5 RP",
        "RP 12/13 RP",
        "RP 1/13 AA",
        "RA 12/13 RA",
        "RA 1/13 AA",
        "AA 1 AA",
        "AP 1 AP",
    ];
    assert_eq!(
        arrows(&fixture("antibiotic.pec")),
        antibiotic.map(|arrow| arrow.replacen(' ', " {TakesMedicine}, ", 1)).into()
    );
    assert!(Folder::new(COIN).run("graph d.pec --format mermaid").ok().contains("s0 -->|\"{Toss}, 49/100\"| s1"));
}

#[test]
fn mermaid_gets_one_loop_for_a_state_and_no_more_arrows_than_it_draws() {
    let folder = Folder::new(fixture("pump.pec"));
    let mermaid = folder.run("graph d.pec --format mermaid").ok();
    let loops: Vec<_> = mermaid.lines().filter(|line| line.starts_with("  s0 -->") && line.ends_with(" s0")).collect();
    assert_eq!(loops, ["  s0 -->|\"{}, 9/10<br>{Service}, 1\"| s0"]);
    let values: Vec<_> = (0..23).map(|value| format!("v{value}")).collect();
    let outcomes: String = values.iter().map(|value| format!("({{F={value}}}, 1/23)")).collect();
    let complete = format!(
        "F takes-values {{{}}}  initially-one-of {{({{F=v0}}, 1)}}  A causes-one-of {{{outcomes}}}",
        values.join(",")
    );
    Folder::new(complete).refuses("graph d.pec --format mermaid", DiagnosticKind::Limit, &["529", "dot"]);
}

#[test]
fn a_graph_too_large_to_read_is_refused_with_its_size() {
    let switch = |k| format!("f{k} takes-values {{true, false}}  a{k} causes-one-of {{({{f{k}}}, 1)}}\n");
    let domain =
        (0..8).map(switch).collect::<String>() + "initially-one-of {({!f0, !f1, !f2, !f3, !f4, !f5, !f6, !f7}, 1)}";
    Folder::new(domain).refuses("graph d.pec", DiagnosticKind::Limit, &["256"]);
}

#[test]
fn a_plot_has_its_labels_and_its_steps() {
    let folder = Folder::new(COIN.replace("Tails", "硬貨"));
    folder.run("timeline d.pec --plot p.svg --given '[Coin=Heads]@0 && ([Toss]@0 -> true)'").ok();
    let svg = folder.read("p.svg");
    let document = roxmltree::Document::parse(&svg).unwrap();
    let texts: Vec<_> = document.descendants().filter_map(|node| node.text()).collect();
    for label in [
        "Coin",
        "Heads",
        "硬貨",
        "Toss",
        "probability",
        "instant",
        "evidence",
        "given [Coin=Heads]@0 && ([Toss]@0 -> true)",
    ] {
        assert!(texts.contains(&label), "{label}");
    }
    let curves = document.descendants().filter(|node| node.attribute("stroke-width") == Some("1.8"));
    let heights = |points: &str| {
        points.split(' ').map(|point| point.split_once(',').unwrap().1.parse().unwrap()).collect::<Vec<f64>>()
    };
    let curves: Vec<_> =
        curves.map(|curve| heights(curve.attribute("points").unwrap())).filter(|curve| curve.len() == 4).collect();
    let one = curves[0][0];
    let zero = curves[1][0];
    assert!(((zero - curves[0][3]) / (zero - one) - 0.51).abs() < 0.002, "{curves:?}");
}

#[test]
fn a_long_plot_stays_small_and_can_be_a_png() {
    let folder = Folder::new(decay(100_000));
    ["p.svg", "p.png"].iter().for_each(|name| drop(folder.run(&format!("timeline d.pec --plot {name}")).ok()));
    assert!(folder.read("p.svg").len() < 200_000);
    assert!(std::fs::read(folder.path("p.png")).unwrap().starts_with(b"\x89PNG"));
}
