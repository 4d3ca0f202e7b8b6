//! Files of observations, and named readings.

use num_traits::{ToPrimitive, Zero};
use pec_core::{Cells, DiagnosticKind};
use pec_solve::{Engine, Input, Session, Setup};
use serde_json::Value;

use crate::agreement::{check_rankings, check_timeline};
use crate::cases::{Case, cases, for_all, tapes};
use crate::oracle::{Trace, weight_of};
use crate::random::{Kind, Random, Weight, value_name};
use crate::support::{Folder, answers, assert_close, fixture, on};

/// Rows of `instant,name,value` that one of the traces fits, and the traces reweighed by them.
pub fn observe(case: &Case, traces: &[Trace], random: &mut Random) -> (String, Vec<Trace>) {
    let truth = traces[random.below(traces.len())].clone();
    let mut traces = traces.to_vec();
    let mut table = "instant,name,value\n".to_owned();
    for (position, now) in truth.world.iter().enumerate() {
        let instant = case.domain.minimum + position;
        let fluent = random.below(now.state.len());
        let action = random.below(now.actions.len());
        match (random.below(5), now.readings[fluent]) {
            (1, _) => {
                table += &format!("{instant},actual F{fluent},{}\n", value_name(fluent, now.state[fluent]));
                traces.retain(|trace| trace.world[position].state[fluent] == now.state[fluent]);
            }
            (2, _) => {
                table += &format!("{instant},A{action},{}\n", u8::from(now.actions[action]));
                traces.retain(|trace| trace.world[position].actions[action] == now.actions[action]);
            }
            (3 | 4, Some(reading)) => {
                table += &format!("{instant},sensed F{fluent},{}\n", value_name(fluent, reading));
                traces.retain(|trace| trace.world[position].readings[fluent] == Some(reading));
            }
            (3, None) => {
                let likelihood =
                    |value| Weight::new((random.below(7) + usize::from(value == now.state[fluent])).into(), 4.into());
                let likelihoods: Vec<_> = (0..case.domain.sizes[fluent]).map(likelihood).collect();
                for (value, likelihood) in likelihoods.iter().enumerate() {
                    table += &format!("{instant},F{fluent}={},{likelihood}\n", value_name(fluent, value));
                }
                traces.iter_mut().for_each(|trace| trace.weight *= &likelihoods[trace.world[position].state[fluent]]);
            }
            _ => table += &format!("{instant},actual F{fluent},NA\n"),
        }
    }
    traces.retain(|trace| !trace.weight.is_zero());
    (table, traces)
}

#[test]
fn observations_weigh_the_traces_of_the_definitions() {
    let mut checked = 0;
    for kind in [Kind::Sensing, Kind::Independent, Kind::Busy] {
        for_all(80, (cases(kind), tapes(60)), |(mut case, tape)| {
            let Ok(traces) = &case.traces else { return };
            let (table, mut traces) = observe(&case, traces, &mut Random::new(tape));
            let domains = vec![Input::text("d.pec", &case.domain.to_string())];
            let setup = Setup { domains, observations: vec![Input::text("o.csv", &table)], ..Setup::default() };
            case.session = Session::open(setup).unwrap().value;
            let total = weight_of(&traces, |_| true);
            traces.iter_mut().for_each(|trace| trace.weight /= &total);
            for engine in [Engine::Clingo, Engine::Forward] {
                let answer = answers(&case.session, &[&case.formula.to_string()], &on(engine)).unwrap().remove(0);
                assert_eq!(
                    answer.value.exact().unwrap().to_string(),
                    case.probability(&traces).to_string(),
                    "{engine:?}\n{table}"
                );
                assert_close(answer.evidence.map_or(1.0, |weight| weight.to_f64()), total.to_f64().unwrap(), &table);
            }
            check_timeline(&case, vec![], &traces);
            check_rankings(&case, &[], &traces);
            checked += 1;
        });
    }
    assert!(checked > 80, "{checked}");
}

fn umbrella(table: &str) -> Folder {
    Folder::new(fixture("umbrella.pec")).with("o.csv", table)
}

/// Two umbrellas in a row, as in Russell and Norvig's book: 0.883.
const TWO_UMBRELLAS: &str = "621/703";

const LAYOUTS: [&str; 6] = [
    "instant,Umbrella\n0,Yes\n1,yes\n",
    "Day;sensed Umbrella;Rain\n0;Yes;N/A\n1;Yes;?",
    "instant,name,value\n0,Umbrella,Yes\n1,umbrella,Yes\n",
    "0,Umbrella,Yes\n1,Umbrella,Yes\n",
    "[sensed Umbrella=Yes]@0\n[sensed Umbrella!=No]@1\n",
    "instant,Rain=true,Rain=false\n0,0.9,0.2\n1,9,2\n",
];

#[test]
fn every_layout_says_the_same_to_every_engine_and_to_a_stream() {
    for table in LAYOUTS.into_iter().chain(["t,Rain=false\n0,2/11\n1,2/11"]) {
        let folder = umbrella(table);
        for engine in ["clingo", "forward"] {
            assert_eq!(
                folder.exact("[Rain]@1", &format!("--observations o.csv --engine {engine}")),
                TWO_UMBRELLAS,
                "{table}"
            );
        }
        let sampled = folder
            .run("solve d.pec -q '[Rain]@0' --observations o.csv --engine sample --confidence 0.999 --format json")
            .json();
        let [low, high] = [0, 1].map(|end| sampled["results"][0]["interval"][end].as_f64().unwrap());
        assert!((low..high).contains(&(621.0 / 703.0)) && high - low < 0.02, "{sampled}");
        let last: Value =
            serde_json::from_str(folder.feed("stream d.pec", table).ok().lines().last().unwrap()).unwrap();
        assert_close(last["distribution"]["Rain"]["true"].as_f64().unwrap(), 0.3 + 0.4 * 621.0 / 703.0, table);
    }
}

#[test]
fn every_result_with_evidence_gives_its_logarithm() {
    let folder = umbrella(LAYOUTS[0]);
    for (command, field) in
        [("solve -q true", "/results/0"), ("timeline", ""), ("traces", "/traces/0"), ("traces --states", "/traces/0")]
    {
        let json = folder.run(&format!("{command} d.pec --observations o.csv --format json")).json();
        assert_close(
            json.pointer(&format!("{field}/log10_evidence")).unwrap().as_f64().unwrap(),
            0.3515f64.log10(),
            command,
        );
    }
    assert!(folder.run("solve d.pec -q true --format json").json()["results"][0].get("log10_evidence").is_none());
}

#[test]
fn sensors_of_different_names_read_one_fluent_at_once() {
    let gauge = "true senses Rain as Gauge {High, Low, Off} with-accuracies ((0.5, 0.25, 0.25), (0.1, 0.8, 0.1))";
    let folder = Folder::new(fixture("umbrella.pec") + gauge + "  Stay performed-at 1 if-believes (Rain, [0.67, 1])");
    for engine in ["--engine clingo", "--engine forward"] {
        // 0.9 * 0.25 against 0.2 * 0.8.
        assert_eq!(folder.exact("[Rain]@0 given [sensed Umbrella=Yes and sensed Gauge=Low]@0", engine), "45/77");
        // The belief is 0.3 + 0.4 * 45/47 after Yes and High, and less after all else.
        assert_eq!(folder.exact("[Stay]@1", engine), "47/200");
    }
    let twice = Folder::new(fixture("umbrella.pec") + "Rain senses Rain as Umbrella {Yes, No}");
    twice.refuses("solve d.pec --engine clingo", DiagnosticKind::Clash, &["Umbrella"]);
    twice.refuses("solve d.pec --engine forward", DiagnosticKind::Clash, &["Umbrella"]);
}

#[test]
fn what_is_bad_or_impossible_is_shown_by_its_row() {
    let cases = [
        ("instant,Umbrella\n0,Yes\n1,Yse\n", DiagnosticKind::Name, ["o.csv:3:3", "`Yes`"]),
        ("instant,Umbrela\n0,Yes\n", DiagnosticKind::Table, ["o.csv:1:1", "`Umbrella`"]),
        ("instant,Rain\n0,1\n5,1\n0,0\n", DiagnosticKind::ImpossibleEvidence, ["o.csv:4:3", "o.csv:2:3"]),
        ("instant,Rain=true\n0,0.5\n1,7\n", DiagnosticKind::Table, ["o.csv:3:3", "Rain=false"]),
        (
            "instant,Rain=true,Rain=false\n0,0.5,1\n1,0,0\n2,1,1\n",
            DiagnosticKind::ImpossibleEvidence,
            ["o.csv:3:3", "instant 1"],
        ),
        ("Umbrella\nYes\n", DiagnosticKind::Table, ["o.csv:1:1", "instant"]),
    ];
    for (table, kind, facts) in cases {
        umbrella(table).refuses("solve d.pec --observations o.csv", kind, &facts);
    }
    let sensed = Folder::new(fixture("clinic.pec")).with("o.csv", "instant,Patient\n0,Healthy");
    sensed.refuses("solve d.pec --observations o.csv", DiagnosticKind::Table, &["sensed Patient", "actual Patient"]);
}

/// Plain rows are taken many at once, and the others one by one.
#[test]
fn a_long_table_is_read_whole_whatever_rows_it_mixes() {
    const VALUES: [&str; 5] = ["a", "seven77", "eight888", "fifteen15151515", "sixteen161616161"];
    let declared = |name| format!("{name} takes-values {{{}}} initially-holds {name}=a\n", VALUES.join(", "));
    for_all(60, tapes(3000), |tape| {
        let mut random = Random::new(tape);
        let rarity = 10 << random.below(8);
        let mut table = "note,F,instant,G\n".to_owned();
        let mut expected = [vec![(0, 0)], vec![(0, 0)]];
        table += "first,a,0,a\n";
        for instant in (1..300).map(|row| row * row * row * 11) {
            let [first, second] = expected.each_mut().map(|seen| {
                let value = random.below(VALUES.len());
                let text = match random.below(rarity) {
                    1 => return String::new(),
                    2 => return "NA".into(),
                    3 => format!("\"{}\"", VALUES[value]),
                    4 => format!(" {} ", VALUES[value]),
                    _ => VALUES[value].into(),
                };
                seen.push((instant, value));
                text
            });
            let odd = ["x", "\"x\"", "\"x,a,1,a\ny\"", "#x,a,1,a\n", "\n", ",,,\n", "\"x\"\",a,1,a\n\"\"y\"", "é"];
            let note = odd.get(random.below(rarity)).unwrap_or(&"");
            table += &format!("{note},{first},{instant},{second}\n");
        }
        let domains = vec![Input::text("d.pec", &(declared("F") + &declared("G")))];
        let setup = Setup { domains, observations: vec![Input::text("o.csv", &table)], ..Setup::default() };
        let session = Session::open(setup).unwrap().value;
        let found = session.domain().columns.iter().map(|column| {
            let Cells::Values(values) = &column.cells else { panic!("no evidence is soft") };
            column.instants.iter().copied().zip(values.iter().map(|value| value.index())).collect::<Vec<_>>()
        });
        assert_eq!(found.collect::<Vec<_>>(), expected, "{table}");
    });
}

#[test]
fn a_table_with_no_observations_gets_a_warning() {
    let warns = |table: &str| {
        let folder = Folder::new("F takes-values {a, b}  initially-holds F=a").with("o.csv", table);
        folder.run("solve d.pec -q [F=a]@0 --observations o.csv --diagnostics json").has(DiagnosticKind::Table)
    };
    assert!(warns("instant,F\n"));
    assert!(warns("instant,F\n0,\n1,NA\n"));
    assert!(!warns("instant,F\n0,\n1,a\n"));
}
