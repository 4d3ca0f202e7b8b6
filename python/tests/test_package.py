"""Frames, errors, streams and interruptions."""

import _thread
import pickle
import subprocess
import sys
import threading
from fractions import Fraction

import numpy as np
import pandas as pd
import pec_asp
import polars as pl
import pytest

UMBRELLA = "fixtures/umbrella.pec"
LAMP = "Lamp takes-values {Off, On}  initially-holds Lamp=Off  Motion causes-one-of {({Lamp=On}, 1)}"
SEEN = {"day": [0, 1, 2], "Umbrella": ["Yes", "Yes", None]}


@pytest.mark.parametrize(
    "table",
    [
        SEEN,
        pd.DataFrame(SEEN),
        pd.DataFrame(SEEN).set_index("day").astype("category"),
        pd.DataFrame({"Umbrella": pd.array(["Yes", "Yes", pd.NA], dtype="string")}),
        pl.DataFrame(SEEN),
        pl.DataFrame({"t": [1, 0], "name": ["Umbrella"] * 2, "value": ["Yes"] * 2}),
        {"t": np.arange(2), "Rain=true": np.float32([0.9, 0.9]), "Rain=false": pd.Series([0.2, 0.2])},
    ],
)
def test_every_kind_of_table_gives_the_textbooks_answer(table):
    assert pec_asp.load(UMBRELLA, observations=table).probability("[Rain]@1").fraction == Fraction(621, 703)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame, dict])
@pytest.mark.parametrize("zone", ["", "+01:00"])
def test_times_cross_with_their_zone(frame, zone):
    times = list(pd.to_datetime([f"2025-03-01 23:59:50.5{zone}", f"2025-03-02 00:00:10.0{zone}"]).to_pydatetime())
    narrative = frame({"time": times, "Motion": [0.5, 0.5]})
    domain = pec_asp.parse(LAMP, narrative=narrative, observations=frame({"time": times, "Lamp": ["Off", "Off"]}))
    last = domain.timeline().to_pandas().iloc[-1]
    assert (last.name, last["Lamp=On"]) == (pd.Timestamp(f"2025-03-02 00:00:10.1{zone}"), 0.5)


def tables_of_every_form():
    random = np.random.default_rng(0)
    rows = 300
    scores = np.where(random.random(rows) < 0.1, np.nan, random.random(rows))
    umbrellas = random.choice(np.array(["Yes", "No", None]), rows)
    runs = {"run": np.arange(rows) // 50 % 3, "t": np.arange(rows)}
    ticking = LAMP + " tick: 0.125"
    with open(UMBRELLA) as file:
        umbrella = "".join(line for line in file if "@" not in line)
    yield LAMP, "narrative", {"t": np.arange(rows), "Motion": scores / 100, "note": umbrellas}, {}
    yield LAMP, "narrative", {"t": np.arange(rows), "Motion": scores / 100}, {"missing_as": 0.125}
    yield ticking, "narrative", {"t": np.arange(rows) / 8, "action": ["motion"] * rows, "p": scores / 100}, {"missing_as": 0}
    yield LAMP, "narrative", {**runs, "Motion": scores / 100}, {"cases": "run"}
    yield LAMP, "narrative", {"t": ["s", "1", "2"], "Motion": ["%", "10", "20"]}, {}
    yield umbrella, "observations", {**runs, "Umbrella": umbrellas}, {"cases": "run"}
    yield umbrella, "observations", {"t": random.permutation(rows), "Rain=true": scores, "Umbrella": umbrellas}, {}
    yield umbrella, "observations", {"t": np.arange(rows), "name": ["Umbrella"] * rows, "value": umbrellas}, {}
    yield umbrella + " tick: 1s", "observations", {"t": pd.date_range("2025-03-01 23:58", periods=rows, freq="s"), "Umbrella": umbrellas}, {}


@pytest.mark.parametrize(("text", "role", "columns", "options"), list(tables_of_every_form()))
def test_a_frame_means_what_its_file_does(text, role, columns, options, tmp_path):
    frame = pd.DataFrame(columns)
    frame.to_csv(tmp_path / "table.csv", index=False, na_rep="NA" if "missing_as" in options else "")
    found, expected = (pec_asp.parse(text, **{role: own}, **options).timeline() for own in (frame, tmp_path / "table.csv"))
    pd.testing.assert_frame_equal(found.to_pandas(), expected.to_pandas(), check_exact=True)
    assert found.to_pandas().iloc[:, 0].nunique() > 2


def test_a_gap_in_a_narrative_is_nothing_unless_it_is_given_a_meaning():
    narrative = pd.DataFrame({"t": [0, 1], "Motion": [0.1, None]})
    assert pec_asp.parse(LAMP, narrative=narrative).probability("[Lamp=On]@2").fraction == Fraction(1, 10)
    assert float(pec_asp.parse(LAMP, narrative=narrative, missing_as=0.5).probability("[Lamp=On]@2")) == 0.55


def test_an_error_has_its_message_and_its_place():
    with pytest.raises(pec_asp.Error, match="did you mean `Yes`") as caught:
        pec_asp.load(UMBRELLA, observations={"day": [0, 1], "Umbrella": ["No", "Yse"]})
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.kind, error.diagnostics[0].places[0][:2]) == ("Name", ("<observations>", 3))
    with pytest.raises(pec_asp.Error) as caught:
        pec_asp.parse(LAMP, narrative={"t": [5], "Motion": [1]}, observations={"t": [0, 1], "Lamp": ["Off", "On"]}).timeline()
    assert (caught.value.kind, caught.value.diagnostics[0].places[0].line) == ("ImpossibleEvidence", 3)


def test_wrong_arguments_raise_pythons_own_errors():
    with pytest.raises(ValueError, match="engine"):
        pec_asp.load(UMBRELLA).solve(engine="quick")
    with pytest.raises(ValueError, match="one length"):
        pec_asp.load(UMBRELLA, observations={"t": [0, 1], "Umbrella": ["No"]})
    with pytest.raises(TypeError, match="table"):
        pec_asp.load(UMBRELLA, observations=3)


def test_a_warning_blames_the_caller():
    with pytest.warns(pec_asp.PecWarning, match="Motion") as caught:
        pec_asp.parse(LAMP).check()
    assert (caught[0].filename, caught[0].message.diagnostic.kind) == (__file__, "UnperformedAction")


def test_a_long_fraction_and_a_tiny_probability_survive():
    answer = pec_asp.load(UMBRELLA).probability("always [Rain]@0..5000", arithmetic="exact")
    assert answer.fraction == Fraction(7, 10) ** 5000 / 2 and float(answer) == 0
    assert answer.log10 == pytest.approx(5000 * np.log10(0.7) - np.log10(2))


def test_cases_and_constants():
    domain = pec_asp.load(UMBRELLA, observations={"town": ["a", "b"], "t": [0, 0], "Umbrella": ["Yes", "No"]}, cases="town")
    assert [(own.case, own.fraction) for own in domain.solve("[Rain]@0")] == [("a", Fraction(9, 11)), ("b", Fraction(1, 9))]
    assert domain.timeline().to_pandas().loc[("b", 0), "Rain=true"] == pytest.approx(1 / 9)
    assert domain.timeline().to_polars()["case"].to_list() == ["a", "b"]
    assert len(pec_asp.load("fixtures/herman.pec", set={"N": 5}).fluents) == 5


@pytest.mark.filterwarnings("error")
def test_a_stream_goes_on_after_a_faulty_row():
    stream = pec_asp.parse(LAMP).stream()
    assert stream.feed(instant=0, Motion=0.5) == []
    assert stream.feed((1, "Motion", 0.5))[0].distribution["Lamp"]["On"] == 0.5
    with pytest.raises(pec_asp.Error, match="late"):
        stream.feed({"instant": 0, "Motion": 1})
    closed = stream.feed({"instant": 2, "Lamp": "Off"}) + stream.feed(pd.DataFrame({"t": [2], "Motion": [0.2]}))
    assert [own.distribution["Lamp"]["On"] for own in closed + stream.finish()] == [0.75, 0.2]


def test_long_work_lets_other_threads_run_and_can_be_interrupted():
    domain = pec_asp.load("fixtures/herman.pec", set={"N": 17})
    threading.Timer(0.2, _thread.interrupt_main).start()
    with pytest.raises(KeyboardInterrupt):
        domain.probability("[Stable]@5000000", arithmetic="float")


def test_the_command_is_in_the_package_and_needs_neither_pandas_nor_polars():
    command = [sys.executable, "-m", "pec_asp", "solve", "fixtures/coin.pec", "-q", "[Coin=Heads]@2 holds-with-prob 1"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 3 and "0.51" in done.stdout
    script = "import sys, pec_asp; pec_asp.load('fixtures/coin.pec').timeline().to_dict(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout.split()
    assert "pec_asp" in loaded and not {"numpy", "pandas", "polars"} & set(loaded)


def test_the_other_commands():
    domain = pec_asp.load("fixtures/coin.pec")
    assert domain.solve(asp="holds(((coin,tails),2)).")[0].fraction == Fraction(49, 100)
    assert [trace.fraction for trace in domain.traces(None, worlds=True)] == [Fraction(51, 100), Fraction(49, 100)]
    assert domain.timeline(at=[0, 2]).episodes(0.6) == [("Coin", "Heads", 0, 1, 1.0, None)]
    assert domain.timeline()._repr_svg_().startswith("<svg")
    assert "performed(toss,1" in domain.translate() and "dtmc" in domain.export("prism") and "->" in domain.graph()
