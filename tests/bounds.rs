//! Weights known only within bounds.

use num_traits::{One, Signed, ToPrimitive, Zero};
use pec_core::DiagnosticKind;
use pec_solve::{Arithmetic, Options};

use crate::cases::{Case, cases, for_all};
use crate::exports::{assert_peer_gives, python_with_peers};
use crate::oracle::{Trace, after, first_trace};
use crate::random::{Kind, Weight};
use crate::support::{Folder, answers, assert_close, session};

const RISK: &str = "Ok takes-values {true, false}  initially-holds Ok
Hit causes-one-of {({not Ok}, 0.1..0.3)}  Hit performed-at 0..1\n";

fn exact_bounds(domain: &str, options: &str) -> String {
    let json = Folder::new(domain)
        .with("o.csv", "t,Ok=true\n2,0.2\n")
        .run(&format!("solve d.pec --format json {options}"))
        .json();
    let result = &json["results"][0];
    assert!(result["probability"].is_null() && result["exact"].is_null());
    format!("{}..{}", result["exact_bounds"][0].as_str().unwrap(), result["exact_bounds"][1].as_str().unwrap())
}

#[test]
fn the_weight_is_picked_afresh() {
    assert_eq!(exact_bounds(RISK, "-q '[Ok]@1 and [not Ok]@2'"), "7/100..27/100");
    // 0.1 / (0.1 + 0.9 * 0.3), and 0.3 / (0.3 + 0.7 * 0.1).
    assert_eq!(exact_bounds(RISK, "-q '[not Ok]@1 given [not Ok]@2'"), "10/37..30/37");
    // 0.49 * 0.2 against 0.51 * 0.8, and 0.81 * 0.2 against 0.19 * 0.8.
    assert_eq!(exact_bounds(RISK, "-q [Ok]@2 --observations o.csv"), "49/253..81/157");
}

#[test]
fn picks_that_make_the_evidence_impossible_do_not_count() {
    let domain = "Ok takes-values {true, false}  initially-one-of {({Ok}, 1/2), ({not Ok}, 1/2)}
        Ok senses Ok as R {x, y} with-accuracies ((0..1, 0..1), (1, 0))";
    assert_eq!(exact_bounds(domain, "-q '[Ok]@0 given [sensed R=x]@0'"), "1..1");
}

#[test]
fn floats_find_picks_under_which_the_evidence_is_very_unlikely() {
    let domain = session(
        "S takes-values {a, b, c}  initially-one-of {({S=a}, 0..1), ({S=b}, 0..1)}  Q takes-values {true, false}
        rules: independent  initially-holds not Q  S=a causes-one-of {({Q}, 0.5)}  S=b causes-one-of {({Q}, 0.9)}
        true senses S as R {x, y} with-accuracies ((1, 0), (1e-40, 1 - 1e-40), (1, 0))",
    );
    let options = Options { arithmetic: Arithmetic::Float, ..Options::default() };
    let answer = answers(&domain, &["[Q]@1 given [sensed R=x]@0"], &options).unwrap().remove(0);
    assert_close(answer.value.to_f64(), 0.5, "");
    assert_close(answer.upper.unwrap().to_f64(), 0.9, "");
}

#[test]
fn a_claim_is_about_both_ends() {
    let code = |claim| Folder::new(RISK).run(&format!("solve d.pec -q '[not Ok]@2 holds-with-prob {claim}'")).code;
    assert_eq!(["0.19..0.51", "0.19..0.5", "0..1", "0.19"].map(code), [0, 3, 3, 3]);
}

#[test]
fn what_cannot_take_bounds_says_so() {
    let folder = Folder::new(RISK)
        .with("q.lp", "")
        .with("more.pec", "rules: independent  Hit causes-one-of {({not Ok}, 0..0.5)}");
    let commands = [
        "timeline",
        "traces",
        "translate",
        "graph",
        "stream",
        "learn",
        "export --to problog",
        "solve --query-lp q.lp",
        "solve -q [Ok]@1 --engine clingo",
        "solve -q [Ok]@1 --engine sample",
        "export --to prism -q [Ok]@1 -g [Ok]@0",
        "export more.pec --to prism",
    ];
    commands.iter().for_each(|command| {
        folder.refuses(&format!("{command} d.pec"), DiagnosticKind::Unsupported, &["bounds", "d.pec:2"])
    });
    for (list, fact) in [
        ("0.1..0.2), ({not F}, 0.3..0.4", "0.6"),
        ("0.7..1), ({not F}, 0.5", "1.2"),
        ("1..0.5", "0.5..1"),
        ("?), ({not F}, 0..1", "`?`"),
    ] {
        let domain = format!("F takes-values {{true, false}}  initially-one-of {{({{F}}, {list})}}");
        Folder::new(domain).refuses("check d.pec", DiagnosticKind::Weight, &[fact]);
    }
}

/// A weight whose denominator is even stands for bounds around it, the lower of which may be 0.
fn bounds_of(weight: &Weight) -> [Weight; 2] {
    let is_open = !weight.denom().bit(0);
    let reach = if is_open { Weight::new(1.into(), 4.into()) } else { Weight::zero() };
    [(weight - &reach).max(Weight::zero()), (weight + reach).min(Weight::one())]
}

/// `None` if it has beliefs, clashes, or no bounds.
fn with_bounds(case: &Case) -> Option<String> {
    let widened = |word: &str| {
        let fraction = word.trim_matches(|c: char| !c.is_ascii_digit());
        match fraction.parse().ok().filter(|_| word.contains('/')).map(|weight| bounds_of(&weight)) {
            Some([low, high]) if low < high => word.replace(fraction, &format!("{low}..{high}")),
            _ => word.to_owned(),
        }
    };
    let plain = case.domain.to_string();
    let text = plain.split_inclusive([' ', '\n']).map(widened).collect::<String>();
    // A rule that does not list "no change" would leave it the rest.
    let closed = |line: &str| match line.strip_suffix('}') {
        Some(list) if line.contains("causes-one-of") => format!("{list}, ({{}}, 0)}}\n"),
        _ => format!("{line}\n"),
    };
    let is_small = case.traces.as_ref().is_ok_and(|traces| traces.len() <= 150);
    (is_small && text != plain && !text.contains("if-believes")).then(|| text.lines().map(closed).collect())
}

/// Every corner of a list's bounds: all weights but one are at an end.
fn corners(bounds: &[[Weight; 2]]) -> Vec<Vec<Weight>> {
    let corner = |(free, ends): (usize, usize)| {
        let mut weights: Vec<_> =
            bounds.iter().enumerate().map(|(place, own)| own[ends >> place & 1].clone()).collect();
        weights[free] = Weight::one() - weights.iter().sum::<Weight>() + &weights[free];
        (bounds[free][0] <= weights[free] && weights[free] <= bounds[free][1]).then_some(weights)
    };
    let mut all: Vec<_> = (0..bounds.len())
        .flat_map(|free| (0..1 << bounds.len()).map(move |ends| (free, ends)))
        .filter_map(corner)
        .collect();
    all.sort();
    all.dedup();
    all
}

/// The greatest expectation of `worth` over all corners of lists that are picked together.
fn best_of(lists: &[Vec<[Weight; 2]>], worth: impl Fn(&[usize]) -> Weight) -> Weight {
    fn product<T: Clone>(options: impl Iterator<Item = Vec<T>>) -> Vec<Vec<T>> {
        options.fold(vec![vec![]], |ways, own| {
            ways.iter()
                .flat_map(|way| own.iter().map(move |next| [&way[..], std::slice::from_ref(next)].concat()))
                .collect()
        })
    }
    let ways: Vec<_> =
        product(lists.iter().map(|list| (0..list.len()).collect())).into_iter().map(|way| (worth(&way), way)).collect();
    let expected = |picked: Vec<Vec<Weight>>| {
        let weight =
            |way: &[usize]| way.iter().zip(&picked).map(|(&outcome, weights)| &weights[outcome]).product::<Weight>();
        ways.iter().map(|(worth, way)| worth * weight(way)).sum()
    };
    product(lists.iter().map(|list| corners(list))).into_iter().map(expected).max().unwrap()
}

/// By brute force over every history that starts with `trace`.
fn best_from(case: &Case, trace: &Trace, worth: &dyn Fn(&Trace) -> Weight) -> Weight {
    let domain = &case.domain;
    let position = trace.world.len() - 1;
    let instant = domain.minimum + position;
    let attempts: Vec<_> =
        domain.narrative.iter().filter(|own| own.instant == instant && trace.satisfies(&own.holds, domain)).collect();
    let lists: Vec<_> =
        attempts.iter().map(|own| vec![bounds_of(&own.chance), bounds_of(&(Weight::one() - &own.chance))]).collect();
    best_of(&lists, |happened| {
        if attempts.iter().zip(happened).any(|(own, &outcome)| outcome == 1 && own.chance.is_one()) {
            return Weight::zero();
        }
        let mut trace = trace.clone();
        attempts
            .iter()
            .zip(happened)
            .for_each(|(own, &outcome)| trace.world[position].actions[own.action] = outcome == 0);
        let state = &trace.world[position].state;
        let sensors: Vec<_> = domain.sensors.iter().filter(|sensor| trace.satisfies(&sensor.body, domain)).collect();
        let rules: Vec<_> =
            domain.rules.iter().filter(|(body, _)| instant < domain.maximum && trace.satisfies(body, domain)).collect();
        let rows = sensors.iter().map(|sensor| sensor.accuracies[state[sensor.fluent]].iter().map(bounds_of).collect());
        let lists: Vec<Vec<_>> = rows
            .chain(rules.iter().map(|(_, outcomes)| outcomes.iter().map(|(_, weight)| bounds_of(weight)).collect()))
            .collect();
        best_of(&lists, |drawn| {
            if lists.iter().zip(drawn).any(|(list, &outcome)| list[outcome][1].is_zero()) {
                return Weight::zero();
            }
            let mut trace = trace.clone();
            sensors
                .iter()
                .zip(drawn)
                .for_each(|(sensor, &reading)| trace.world[position].readings[sensor.fluent] = Some(reading));
            if instant == domain.maximum {
                return worth(&trace);
            }
            let changes: Vec<_> = rules
                .iter()
                .zip(&drawn[sensors.len()..])
                .flat_map(|((_, outcomes), &own)| outcomes[own].0.clone())
                .collect();
            trace.world.extend(first_trace(after(state, &changes, domain).unwrap(), domain).world);
            best_from(case, &trace, worth)
        })
    })
}

fn best(case: &Case, worth: &dyn Fn(&Trace) -> Weight) -> Weight {
    let domain = &case.domain;
    let lists: Vec<_> =
        domain.starts.iter().map(|start| start.iter().map(|(_, weight)| bounds_of(weight)).collect()).collect();
    best_of(&lists, |drawn| {
        let mut state = vec![0; domain.sizes.len()];
        domain
            .starts
            .iter()
            .zip(drawn)
            .flat_map(|(start, &own)| &start[own].0)
            .for_each(|&(fluent, value)| state[fluent] = value);
        best_from(case, &first_trace(state, domain), worth)
    })
}

/// Whether `bound` is the greatest probability of the formula having the `wanted` truth, given the evidence if `is_given`:
/// no picks win a bet at those odds, and some win at odds a little shorter.
fn is_greatest(case: &Case, wanted: bool, is_given: bool, bound: &Weight) -> bool {
    let winnings = |price: Weight| {
        best(case, &|trace| match !is_given || trace.satisfies(&case.evidence, &case.domain) {
            true => {
                Weight::from_integer(u8::from(trace.satisfies(&case.formula, &case.domain) == wanted).into()) - &price
            }
            false => Weight::zero(),
        })
    };
    winnings(bound.clone()).is_zero() && winnings(bound - Weight::new(1.into(), (1u64 << 60).into())).is_positive()
}

#[test]
fn bounds_are_those_of_brute_force() {
    let mut open = 0;
    for kind in [Kind::Plain, Kind::Sensing, Kind::Independent, Kind::Busy] {
        for_all(70, cases(kind), |case| {
            let (Some(text), Ok(traces)) = (with_bounds(&case), &case.traces) else { return };
            let domain = session(&text);
            if domain.domain().open.first_bounded().is_none() {
                return;
            }
            for (asked, is_given) in
                case.asked(traces).iter().zip([false, true]).filter(|(asked, _)| !asked.traces.is_empty())
            {
                let [exact, float] = [Arithmetic::Exact, Arithmetic::Float].map(|arithmetic| {
                    let answer = answers(&domain, &[&asked.query], &Options { arithmetic, ..Options::default() })
                        .unwrap()
                        .remove(0);
                    [answer.value, answer.upper.unwrap()]
                });
                let [low, high] = exact.map(|end| end.exact().unwrap().to_string().parse::<Weight>().unwrap());
                assert!(
                    is_greatest(&case, true, is_given, &high)
                        && is_greatest(&case, false, is_given, &(Weight::one() - &low)),
                    "{low}..{high}"
                );
                float
                    .iter()
                    .zip([&low, &high])
                    .for_each(|(float, exact)| assert_close(float.to_f64(), exact.to_f64().unwrap(), &text));
                open += usize::from(low < high);
            }
        });
    }
    assert!(open >= 40, "{open}");
}

#[test]
#[ignore = "downloads Storm: `.ci/run` and `just check-peers` run it"]
fn storm_agrees_on_interval_chains() {
    let python = python_with_peers();
    let mut checked = 0;
    for kind in [Kind::Plain, Kind::Sensing, Kind::Independent] {
        for_all(30, cases(kind), |case| {
            let Some(folder) = with_bounds(&case).map(Folder::new) else { return };
            let json = folder.run(&format!("solve d.pec -q '{}' --format json", case.formula)).json();
            let ends = &json["results"][0]["bounds"];
            let exported =
                folder.run(&format!("export d.pec --to prism -q '{}' -o model --diagnostics json", case.formula));
            if ends[0] != ends[1] && !exported.has(DiagnosticKind::Unsupported) {
                ["storm-min", "storm-max"]
                    .iter()
                    .enumerate()
                    .for_each(|(end, peer)| assert_peer_gives(ends[end].as_f64().unwrap(), peer, &folder, &python));
                checked += 1;
            }
        });
    }
    assert!(checked >= 8, "{checked}");
}
