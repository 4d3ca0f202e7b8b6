//! Long and wide domains, against closed forms; and quick refusals past the limits.

use pec_core::DiagnosticKind;
use std::fmt::Write;

use crate::support::{COIN, Folder, LAMP, assert_close, finish};

/// Each instant leaves `intact` true with probability 9/10.
pub fn decay(instants: usize) -> String {
    format!(
        "intact takes-values {{true, false}}  initially-one-of {{({{intact}}, 1)}}
        hit causes-one-of {{({{not intact}}, 1/5)}}  hit performed-at 0..{} with-prob 1/2\n",
        instants - 1
    )
}

/// Boolean fluents `f0..` that start false, and what `statements` gives for each.
pub fn wide(fluents: usize, statements: impl Fn(usize) -> String) -> String {
    let mut text = format!("initially-one-of {{({{{}}}, 1)}}\n", each(fluents, ", ", |k| format!("not f{k}")));
    (0..fluents).for_each(|k| writeln!(text, "f{k} takes-values {{true, false}}  {}", statements(k)).unwrap());
    text
}

pub fn each(count: usize, separator: &str, part: impl Fn(usize) -> String) -> String {
    (0..count).map(part).collect::<Vec<_>>().join(separator)
}

pub fn ring(sites: usize) -> String {
    wide(sites, |k| {
        let left = (k + sites - 1) % sites;
        let right = (k + 1) % sites;
        format!(
            "m{k} and (f{left} or f{right}) causes-one-of {{({{f{k}}}, 0.6), ({{not f{k}}}, 0.2)}}
            m{k} and not f{left} and not f{right} causes-one-of {{({{f{k}}}, 0.1)}}  {}",
            each(40, " ", |sweep| format!("m{k} performed-at {}", sweep * sites + k))
        )
    })
}

pub fn figure(domain: String, query: &str, field: &str) -> f64 {
    let json = Folder::new(domain).with("q", query).run("solve d.pec --queries q --format json").json();
    json["results"][0][field].as_f64().unwrap()
}

#[test]
fn floats_do_not_underflow() {
    // 100000 * log10(0.9) = -4575.749056, and 10^0.250944 = 1.78215.
    let out = Folder::new(decay(100_000)).run("solve d.pec -q '[intact]@100000'").ok();
    assert_eq!(out, "[intact]@100000 holds-with-prob 1.78215e-4576\n");
    Folder::new(decay(100_000) + &out).run("solve d.pec").ok();
    assert_close(figure(decay(20_000), "[intact]@20000 given always [intact]@0..19999", "probability"), 0.9, "");
}

#[test]
fn timeline_rows_below_the_range_of_a_double_have_a_logarithm() {
    let folder = Folder::new(decay(10_000));
    let rows = &folder.run("timeline d.pec --at 10000 --format json").json()["rows"];
    assert_close(rows[0]["log10"].as_f64().unwrap(), 10_000.0 * 0.9f64.log10(), "");
    let csv = folder.run("timeline d.pec --at 10000 --format csv").ok();
    assert!(csv.starts_with("instant,fluent,value,probability,log10\n") && csv.contains(",-457.574905"), "{csv}");
}

/// (1 - 10^-6)^(10^6), from the series for its logarithm: exp(-1 - 1/2e6 - 1/3e12).
const AFTER_A_MILLION_STEPS: &str = "0.367879257231645";

#[test]
fn a_long_run_of_floats_claims_no_more_than_it_knows() {
    let folder =
        Folder::new("F takes-values {true, false}  initially-one-of {({F}, 1)}  F causes-one-of {({not F}, 0.000001)}");
    let claimed =
        |claim: &str| folder.run(&format!("solve d.pec --digits 15 -q '[F]@1000000 holds-with-prob {claim}'"));
    let out = claimed(AFTER_A_MILLION_STEPS).ok();
    let printed = out.split_whitespace().last().unwrap();
    let truth: f64 = AFTER_A_MILLION_STEPS.parse().unwrap();
    assert!(
        printed.len() >= 9 && (printed.parse::<f64>().unwrap() - truth).abs() < 0.1f64.powi(printed.len() as i32 - 2),
        "{out}"
    );
    assert_eq!(claimed("0.367879357232").code, 3);
    let result = &folder.run("solve d.pec -q '[F]@1000000' --format json").json()["results"][0];
    assert!((result["probability"].as_f64().unwrap() / truth - 1.0).abs() < result["relative_error"].as_f64().unwrap());
}

#[test]
fn only_a_certain_trace_has_probability_one() {
    let first = |chance: &str, options: &str| {
        let domain = format!(
            "F takes-values {{true, false}}  initially-one-of {{({{F}}, 1)}}  F causes-one-of {{({{not F}}, {chance})}}"
        );
        let out = Folder::new(domain).run(&format!("traces d.pec --top 1 {options}")).ok();
        out.lines().next().unwrap().rsplit(' ').next().unwrap().to_owned()
    };
    // 1 - 2000 * 1e-30.
    assert_eq!(first("1e-30", "--given '[true]@2000'"), "0.99999999999999999999");
    assert_eq!(first("0.0123456789", "--given '[F]@4000'"), "1");
}

#[test]
fn hindsight_survives_evidence_below_the_range_of_a_double() {
    let line = "timeline d.pec --given '[intact]@19999 and [not intact]@20001' --at 20000 --format json";
    // It broke at the first chance or at the second: 0.1 against 0.9 * 0.1.
    assert_close(
        Folder::new(decay(20_001)).run(line).json()["rows"][0]["probability"].as_f64().unwrap(),
        9.0 / 19.0,
        "",
    );
}

#[test]
fn independent_fluents_stay_apart() {
    let domain = wide(300, |k| format!("a{k} causes-one-of {{({{f{k}}}, 0.01)}}  a{k} performed-at {k}"));
    let query = format!("[{}]@300", each(300, " or ", |k| format!("f{k}")));
    assert_close(figure(domain, &query, "probability"), 1.0 - 0.99f64.powi(300), "");
}

#[test]
fn fluents_are_summed_out_after_their_last_use() {
    let body = |k: usize| if k == 0 { "true".to_owned() } else { format!("f{}", k - 1) };
    let domain =
        wide(2000, |k| format!("a{k} and {} causes-one-of {{({{f{k}}}, 0.999)}}  a{k} performed-at {k}", body(k)));
    assert_close(figure(domain, "[f1999]@2000", "probability"), 0.999f64.powi(2000), "");
}

#[test]
fn many_uncertain_actions_cost_what_the_rules_distinguish() {
    let body = each(60, " or ", |k| format!("a{k}"));
    let narrative = each(60, "\n", |k| format!("a{k} performed-at 0 with-prob 1%"));
    let domain = wide(1, |_| format!("{body} causes-one-of {{({{f0}}, 1)}}\n{narrative}"));
    assert_close(figure(domain, "[f0]@1", "probability"), 1.0 - 0.99f64.powi(60), "");
}

#[test]
fn a_long_disjunction_is_followed_across_instants() {
    let narrative = each(3000, "\n", |k| format!("a{k} performed-at {} with-prob 0.001", 2 * k));
    let domain =
        wide(1, |_| format!("{} causes-one-of {{({{f0}}, 1)}}\n{narrative}", each(4000, " or ", |k| format!("a{k}"))));
    assert_close(figure(domain, "[f0]@6000", "probability"), 1.0 - 0.999f64.powi(3000), "");
}

#[test]
fn long_chains_and_large_disjunctive_forms_are_taken_by_both_engines() {
    let narrative = each(40, "\n", |k| format!("a{k} performed-at 0"));
    for body in [each(20_000, " and ", |k| format!("a{}", k % 40)), each(40, " and ", |k| format!("(a{k} or b{k})"))] {
        let folder = Folder::new(wide(1, |_| format!("{body} causes-one-of {{({{f0}}, 1/2)}}\n{narrative}")));
        assert_eq!(
            ["clingo", "forward"].map(|engine| folder.exact("[f0]@1", &format!("--engine {engine}"))),
            ["1/2", "1/2"]
        );
    }
}

#[test]
fn the_likeliest_of_very_many_traces_is_found_under_evidence() {
    let json = Folder::new(decay(1000)).run("traces d.pec --top 2 --given '[not intact]@1000' --format json").json();
    // One hit that breaks it, and none at the other 999 instants.
    assert_close(json["traces"][1]["log10"].as_f64().unwrap(), -1.0 + 999.0 * 0.5f64.log10(), "");
}

#[test]
fn an_entangled_model_is_refused_with_its_fluents() {
    Folder::new(ring(60)).refuses("solve d.pec -q '[f0]@2400'", DiagnosticKind::Memory, &["f0, f1", "--engine sample"]);
    Folder::new(ring(30)).refuses("solve d.pec -q '[f0]@1200'", DiagnosticKind::Memory, &["f0, f1"]);
    Folder::new(ring(18)).refuses("timeline d.pec --memory-limit 1MiB", DiagnosticKind::Memory, &["1 MiB", "f0, f1"]);
}

/// A chain in which each link needs the one before has only one more state for each link.
#[test]
fn a_table_that_stops_doubling_is_not_refused() {
    for doubling in [10, 15] {
        let domain = wide(doubling + 40, |k| {
            let before = if k == 0 { "true".to_owned() } else { format!("f{}", k - 1) };
            let otherwise = format!("a{k} and not {before} causes-one-of {{({{f{k}}}, 0.4)}}");
            let otherwise = if k < doubling { &otherwise } else { "" };
            format!("a{k} and {before} causes-one-of {{({{f{k}}}, 0.9)}}  {otherwise}  a{k} performed-at {k}")
        });
        let query = format!("[{}]@{}", each(doubling + 40, " and ", |k| format!("f{k}")), doubling + 40);
        let json =
            Folder::new(domain).with("q", query).run("solve d.pec --queries q --format json --arithmetic float").json();
        assert_close(json["results"][0]["probability"].as_f64().unwrap(), 0.9f64.powi(doubling as i32 + 40), "");
    }
}

#[test]
fn too_many_traces_are_refused_with_their_count() {
    // 3^20 and 3^5.
    Folder::new(decay(20)).refuses(
        "solve d.pec --engine clingo -q '[intact]@20'",
        DiagnosticKind::Limit,
        &["3,486,784,401", "--max-traces"],
    );
    Folder::new(decay(5)).refuses(
        "solve d.pec --engine clingo --max-traces 242 -q '[intact]@5'",
        DiagnosticKind::Limit,
        &["243"],
    );
    assert_eq!(Folder::new(decay(5)).exact("[intact]@5", "--engine clingo --max-traces 243"), "59049/100000");
    Folder::new(decay(20)).refuses("traces d.pec --all", DiagnosticKind::Limit, &["3,486,784,401", "--top"]);
}

#[test]
fn histories_with_the_same_beliefs_merge() {
    let looks = format!("{COIN}Look senses Coin with-accuracies ((0.9, 0.1), (0.1, 0.9))  Look performed-at 2..41\n");
    let domain = looks + "Bet performed-at 42 if-believes (Coin=Tails, (0.5, 1])";
    // 2^40 histories, but only the count of tails matters: the agent bets on 21 or more.
    let tail = |chance: f64| {
        let ways = |tails: i32| (1..=tails).map(|k| f64::from(41 - k) / f64::from(k)).product::<f64>();
        (21..=40).map(|tails| ways(tails) * chance.powi(tails) * (1.0 - chance).powi(40 - tails)).sum::<f64>()
    };
    assert_close(figure(domain, "[Bet]@42", "probability"), 0.49 * tail(0.9) + 0.51 * tail(0.1), "");
}

#[test]
fn beliefs_that_keep_multiplying_are_refused() {
    let rules = "Nudge and Coin=Heads causes-one-of {({Coin=Tails}, 1/7)}  Nudge performed-at 2..60";
    let looks = "Nudge senses Coin with-accuracies ((0.9, 0.1), (0.3, 0.7))  Bet performed-at 61 if-believes (Coin=Tails, (0.5, 1])";
    Folder::new(format!("{COIN}{rules}\n{looks}")).refuses(
        "solve d.pec -q '[Bet]@61' --memory-limit 5MB",
        DiagnosticKind::Memory,
        &["beliefs"],
    );
}

#[test]
fn input_past_a_limit_is_refused_by_name() {
    let cases = [
        (format!("{}press{} causes-one-of {{}}", "(".repeat(100_000), ")".repeat(100_000)), "200 levels"),
        (format!("{}press causes-one-of {{}}", "not ".repeat(100_000)), "200 levels"),
        (format!("press performed-at 0 with-prob 0.{}", "3".repeat(20_000)), "10000 digits"),
        ("press performed-at 0 with-prob 1e-99999999999999999999".to_owned(), "exponent"),
        ("press performed-at 0..9223372036854775807".to_owned(), "10000000 performances"),
        ("press performed-at 9223372036854775808".to_owned(), "9223372036854775807"),
    ];
    for (statement, limit) in cases {
        Folder::new(format!("{LAMP}{statement}")).refuses("solve d.pec", DiagnosticKind::Limit, &[limit]);
    }
    let long = Folder::new(format!("{LAMP}always [lamp=off]@0..99999999999 holds-with-prob 1"));
    long.refuses("solve d.pec --engine clingo", DiagnosticKind::Limit, &["5000000 literals"]);
    long.run("solve d.pec").ok();
    let flickering = format!("{LAMP}lamp=on causes-one-of {{({{lamp=off}}, 1/2)}}");
    Folder::new(flickering).refuses(
        "solve d.pec --engine sample -q '[lamp=on]@99999999999'",
        DiagnosticKind::Limit,
        &["10000000 steps"],
    );
    let certain = wide(1, |_| "a causes-one-of {({f0}, 1)}  a performed-at 0..999999".to_owned());
    Folder::new(certain).refuses(
        "solve d.pec --engine clingo -q '[f0]@1000000'",
        DiagnosticKind::Limit,
        &["--engine forward"],
    );
}

/// A table of 2^18 cells is split among threads. The plain loop shares nothing with the product.
#[test]
fn the_parallel_dense_path_agrees_with_a_plain_loop() {
    const SITES: usize = 18;
    const SWEEPS: usize = 4;
    let mut states = vec![0.0; 1 << SITES];
    states[0] = 1.0;
    for site in (0..SITES).cycle().take(SWEEPS * SITES) {
        let neighbours = 1 << ((site + SITES - 1) % SITES) | 1 << ((site + 1) % SITES);
        for well in (0..states.len()).filter(|state| state >> site & 1 == 0) {
            let ill = well | 1 << site;
            let (falls_ill, recovers) = if well & neighbours == 0 { (0.1, 0.0) } else { (0.6, 0.2) };
            let flow = states[well] * falls_ill - states[ill] * recovers;
            states[well] -= flow;
            states[ill] += flow;
        }
    }
    let share =
        |ill: usize| (0..states.len()).filter(|state| state & ill == ill).map(|state| states[state]).sum::<f64>();
    let end = SWEEPS * SITES;
    // In a map, these states would not fit the limit.
    let line = format!("timeline d.pec --at {end} --format json --memory-limit 8MiB");
    let folder = Folder::new(ring(SITES));
    for threads in ["1", "4"] {
        let mut command = folder.command(&line);
        command.env("RAYON_NUM_THREADS", threads);
        let rows = &finish(command, b"").json()["rows"];
        (0..SITES)
            .for_each(|site| assert_close(rows[2 * site]["probability"].as_f64().unwrap(), share(1 << site), threads));
    }
    assert_close(
        figure(ring(SITES), &format!("[f0 and f9 and f17]@{end}"), "probability"),
        share(1 | 1 << 9 | 1 << 17),
        "",
    );
}
