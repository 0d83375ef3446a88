"""Flow webs as SCOR files."""

import random
import re
from pathlib import Path

import pytest
from files import only_problem

import fwlib
from fwlib._io.read.findings import Findings
from fwlib._io.read.flows import find_flows
from fwlib._io.read.scor import read_scor
from fwlib._io.read.values import Part
from fwlib.errors import InputError, InputWarning

TOML = 'seasons = ["wet", "dry"]\nwet_days = 180\nflows_per = "year"\n'
MANUAL = (Path(__file__).parents[3] / "book" / "flows.md").read_text(encoding="utf-8")
POND = re.search(r"```text\n(.*?)```", MANUAL, re.DOTALL)[1]
QUANTITIES = ("biomass", "import", "export", "respiration")


def save(folder, wet=POND, dry=POND, more=""):
    (folder / "web.toml").write_text(TOML + more, encoding="utf-8")
    for name, text in ("wet.scor", wet), ("Dry.DAT", dry):
        (folder / name).write_bytes(text if isinstance(text, bytes) else text.encode())
    return folder


def test_the_manuals_pond_has_its_values_and_closed_budgets(tmp_path):
    found = fwlib.check_web(save(tmp_path, dry=POND.replace("40.0", "40.5")))
    assert (found.problems, found.warnings) == ((), ())
    assert found.web.compartments.to_numpy().tolist() == [
        [True, 10, 10, 200, 200, 0, 0, 60, 60],
        [True, 2, 2, 0, 0, 0, 0, 30, 30],
        [False, 500, 500, 0, 0, 35, 35, 75, 75],
    ]
    assert found.web.flows.loc["Algae", "Snails"].tolist() == [40, 40.5]


@pytest.mark.parametrize(
    ("line", "flow"),
    [
        ("101102 .1E+01", (101, 102, 1)),
        ("  5101 1.5D-3", (5, 101, 0.0015)),
        ("101  5.15E+02", (101, 5, 15)),
        (" 12101123.5", (12, 101, 123.5)),
        ("  12 101 1.5-03", (12, 101, 0.0015)),
        ("1,2,3", (1, 2, 3)),
        ("  1  2 .15E 02", (1, 2, 15)),
        ("1\t2\t3.5 1998 survey", (1, 2, 3.5)),
        ("1 2 3 # 4", (1, 2, 3)),
        (" " * 900 + "1 2 3 " + "long " * 900, (1, 2, 3)),
        ("5101 2.0", "does not fit the flow block"),
        ("  1  2.5", "does not fit the flow block"),
        ("1 126 1", "from 1 to 125"),
        ("0 1 1", "from 1 to 125"),
        ("1 2 NaN", "a finite value"),
        ("1 2 1e999", "is 1e999. Give a finite number"),
        ("  1  2-.5E+01", "the flow of 'c0' to 'c1' is -.5E+01"),
        ("1 2 1 234.5", "two ways"),
        ("1 2 1.5 -03", "two ways"),
        ("1 2 1.5 E-03", "two ways"),
        ("1 2 1.5 2.5", "two ways"),
        ("1 2 1.5 x 10^3", "two ways"),
        ("1 2 1,5", "'1,5' is not a number"),
        ("1 2 5-10", "'5-10' is not a number"),
        ("1 2 1." + "0" * 900 + "e5", "is not a number"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_line_has_one_reading_or_is_refused(line, flow):
    names = "".join(f"c{k}\n" for k in range(125))
    text = f"Title\n125122\n{names}-1\n-1\n-1\n-1\n{line}\n-1"
    found = Findings()
    scor = read_scor(Part("wet.scor", text), found)
    if isinstance(flow, str):
        (problem,) = found.problems
        assert problem.startswith("wet.scor, row 132: ")
        assert flow in problem
    else:
        assert (found.problems, scor.living) == ([], 122)
        assert scor.blocks["flow"] == {(flow[0] - 1, flow[1] - 1): (132, flow[2])}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("  3  2\n", "  4  2\n", "row 2: it counts 4 compartments"),
        ("  3  2\n", "  2  2\n", "see row 5, 'Detritus'"),
        ("  3  2\n", "  2  3\n", "row 2: '  2  3' is not the number of compartments"),
        ("  3  2\n", "99999999999 2\n", "row 2: it counts 99,999,999,999"),
        ("  3  2\n", "  3  3\n", "row 5: 'Detritus' is not living here, unlike at wet.scor, row 5"),
        (" -1  end of the flows\n", "", "row 21: the file ends in its flow block"),
        ("flows\n", "flows\n2 1 4\n", "row 23: '2 1 4' looks like a flow"),
        ("  2 2.0\n", "", "row 4 ('Snails'): it is living and has flows in wet"),
        ("  2 2.0\n", "  2 0\n", "row 7 ('Snails'): it is living and has flows in wet"),
        ("  2 2.0\n", "  2 -2\n", "row 7: the biomass of 'Snails' is -2"),
        ("  2  3 20.0", "  1  2 20.0", "row 21: '  1  2 20.0' repeats the flow of row 18"),
        ("Snails", "ALGAE", "row 4: 'ALGAE' is a duplicate of row 3"),
        (POND, "", "wet.scor is empty"),
        ("Snails", "Sn\0ils", "wet.scor is not a text file"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_file_is_refused_by_row(old, new, message, tmp_path):
    assert message in only_problem(save(tmp_path, POND.replace(old, new)))


def test_counts_that_could_be_on_either_line_are_refused(tmp_path):
    text = "3 2\n2 1 year bass\n" + POND.partition("Algae\n")[2]
    assert "rows 1, 2: either could be the counts" in only_problem(save(tmp_path, text))


def test_the_faults_of_both_files_and_the_settings_come_together(tmp_path):
    save(tmp_path, POND.replace("40.0", "-40"), POND.replace("  3  2 10", "  9  2 10"), "x = 1")
    places = [problem.partition(":")[0] for problem in fwlib.check_web(tmp_path).problems]
    assert places == ["web.toml, row 4", "wet.scor, row 18", "Dry.DAT, row 20"]


def test_each_season_needs_exactly_one_file(tmp_path):
    (save(tmp_path) / "Dry.DAT").rename(tmp_path / "wet.dat")
    assert [problem[:36] for problem in fwlib.check_web(tmp_path).problems] == [
        "wet.dat and wet.scor are one season.",
        "dry.scor is missing. Add it, or dry.",
    ]
    assert "Give the folder that holds it" in only_problem(tmp_path / "wet.scor")


def test_a_title_or_comment_in_another_unit_is_warned_of(tmp_path):
    wet = POND.replace("season", "season, gC/m2/d")
    dry = POND.replace("2.0", "2.0 mg C/m2")
    first, second = fwlib.check_web(save(tmp_path, wet, dry, 'unit = "g C/m²"')).warnings
    assert first.startswith("wet.scor, row 1: 'gC/m2 /d' is per day")
    assert second.startswith("Dry.DAT, row 7: the unit is 'mg C/m2'")


def test_names_that_differ_are_paired_only_as_asked(tmp_path):
    dry = POND.replace("Snails", "Snail").replace("Algae", "ALGAE").replace("2.0", "3.0")
    advice, *names = fwlib.check_web(save(tmp_path, dry=dry)).problems
    assert 'pair_by = "position"' in advice
    assert names == [
        "wet.scor, row 4: 'Snails' is not in Dry.DAT. Did you mean 'Snail'?",
        "Dry.DAT, row 4: 'Snail' is not in wet.scor. Did you mean 'Snails'?",
    ]
    with pytest.warns(InputWarning, match="these pairs: 'Snails' with 'Snail'"):
        web = fwlib.read_flows(save(tmp_path, dry=dry, more='pair_by = "position"'))
    assert web.compartments["biomass_dry"].to_dict() == {"Algae": 10, "Snails": 3, "Detritus": 500}
    web = fwlib.read_flows(save(tmp_path, dry=dry, more='pair_by = "name"'))
    stocks = web.compartments.loc[["Snails", "Snail"], ["biomass_wet", "biomass_dry"]]
    assert stocks.to_numpy().tolist() == [[2, 0], [0, 3]]


def test_a_compartment_in_one_file_only_is_absent_from_the_other_season(tmp_path):
    wet = "Wet\n2 1\nalgae\ndetritus\n1 7\n-1\n1 5\n-1\n-1\n-1\n1 2 5\n-1"
    found = fwlib.check_web(save(tmp_path, wet), self_limitation=0.5)
    assert (found.problems, found.warnings) == ((), ())
    assert found.notes == ("wet.scor lacks 'Snails': absent in that season.",)
    assert found.web.flows.loc["algae", "detritus"].tolist() == [5, 100]
    assert found.web.flows.loc["algae", "Snails"].tolist() == [0, 40]
    assert "cannot pair them" in only_problem(save(tmp_path, wet, more='pair_by = "position"'))


def in_some_dialect(rng, names, living, blocks):
    """A season's file. Each value is given as four digits d and a power p, for 0.d × 10^p."""
    layout = rng.choice(["fixed", "touching", " ", "\t", ", ", "    "])
    indent = rng.choice(["", " ", "  "])
    end = rng.choice(["\n", "\r\n", "\r", "\r\r\n"])

    def numbers(*each):
        if layout in ("fixed", "touching"):
            return "".join(f"{n:3d}" for n in each)
        return indent + layout.join(map(str, each))

    def value(digits, power):
        forms = [f".{digits}E{power:+03d}", f".{digits}{power:+03d}", f".{digits}d{power}"]
        if layout == "touching":
            return rng.choice(forms)
        forms += [repr(float(f".{digits}e{power}")), f"{digits}D{power - 4}"]
        return (" " if layout == "fixed" else layout) + rng.choice(forms)

    def comment():
        return rng.choice(["", "", " ", "  from table 3", " ! 12 13", "\t# checked"])

    lines = [rng.choice(["A marsh", "", "1998 2 sites", "12 3"]), numbers(len(names), living)]
    lines += [indent + name + " " * rng.randrange(9) for name in names]
    for block in blocks:
        for ends, parts in rng.sample(list(block.items()), len(block)):
            lines.append(numbers(*ends) + value(*parts) + comment())
            if rng.random() < 0.1:
                lines.append("")
        lines.append(rng.choice(["-1", " -1", " -1 -1 0.", " -1 .0000000E+00"]) + comment())
    text = end.join(lines) + rng.choice(["", end, end + "\x1a", f"{end}After 2 visits{end}\x1a"])
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))


@pytest.mark.parametrize("seed", range(60))
@pytest.mark.filterwarnings("ignore:.*a comment, not read")
def test_a_web_comes_back_from_any_dialect(seed, tmp_path):
    rng = random.Random(seed)
    count = rng.choice([3, 12, 130])
    living = count - rng.randrange(3)
    forms = ["box {}", "{} year old bass", "Żubr, no. {}", "{}-20 mm shrimp", "={}+1"]
    names = [rng.choice(forms).format(k) for k in range(count)]
    files = []
    expected = {}
    for season in "wet", "dry":
        order = rng.sample(names[:living], living) + names[living:]
        each = [(k,) for k in range(1, count + 1)]
        pairs = [(rng.randint(1, count), rng.randint(1, count)) for _ in range(3 * count)]
        exchanging = [rng.sample(each, rng.randrange(count)) for _ in range(3)]
        blocks = [
            {ends: (rng.randint(1000, 9999), rng.randint(-10, 6)) for ends in lines}
            for lines in (each, *exchanging, pairs)
        ]
        files.append(in_some_dialect(rng, order, living, blocks))
        columns = [*(f"{quantity}_{season}" for quantity in QUANTITIES), season]
        for column, block in zip(columns, blocks, strict=True):
            for ends, (digits, power) in block.items():
                expected[*(order[k - 1] for k in ends), column] = float(f".{digits}e{power}")
    web = fwlib.read_flows(save(tmp_path, *files))
    read = web.compartments.drop(columns="living").stack().to_dict() | web.flows.stack().to_dict()
    assert {key: value for key, value in read.items() if value} == expected
    assert set(web.compartments.index[web.compartments["living"]]) == set(names[:living])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_any_input_gives_a_web_or_a_refusal_that_names_the_file(seed, tmp_path):
    rng = random.Random(seed)
    pieces = [
        b"nan",
        b"inf",
        b"-1\n",
        b"1e999",
        b"1e308",
        b"999999999",
        b"\n",
        b"\0",
        b"\x1a",
        b"-",
    ]
    pieces += [each * 100_000 for each in (b"9", b" ", b"\r", b"1 ", b"x", b".")]
    outcomes = set()
    for _ in range(100):
        data = POND.encode()
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            piece = rng.choice([rng.choice(pieces), rng.randbytes(rng.randrange(30)), b""])
            lost = rng.choice([0, 0, 1, 1, 5, len(data)])
            data = data[:at] + piece + data[at + lost :]
        found = Findings()
        with found.collecting():
            find_flows(save(tmp_path, data), found)
        assert all("wet.scor" in p or "Dry.DAT" in p or "No comp" in p for p in found.problems)
        assert all(len(problem) < 1200 for problem in found.problems)
        outcomes.add(bool(found.problems))
    assert outcomes == {True, False}


def test_a_file_cut_short_anywhere_is_refused():
    for length in range(POND.rindex("-1") + 2):
        with pytest.raises(InputError, match=r"^wet\.scor"):
            read_scor(Part("wet.scor", POND[:length]), Findings())
