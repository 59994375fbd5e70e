"""EPANET files: against EPANET itself, and in the forms that it has had over the years."""

import pytest
from peer import CUBIC_METRES_PER_SECOND, FOOT, GALLON, epanet, random_town
from pytest import approx
from small import TOWN, warned

import netsolve

VALVE = "[JUNCTIONS]\nC 5 2\n[PIPES]\n5 C T 300 80 120\n[VALVES]\nV A C 80 "
PUMP = "[RESERVOIRS]\nW 20\n[CURVES]\nc 10 35\n[PATTERNS]\nslow 0.9 1\n[PUMPS]\nP W B HEAD c "


def assert_agrees(path):
    theirs, ours = epanet(path), netsolve.solve(netsolve.read(path))
    assert ours.nodes["head"].to_dict() == approx(theirs.head.iloc[0].to_dict(), abs=0.01)
    assert ours.links["flow"].to_dict() == approx(theirs.flow.iloc[0].to_dict(), abs=1e-5)


@pytest.mark.parametrize("seed", range(80))
def test_a_random_town_agrees_with_epanet(saved, seed):
    assert_agrees(saved(random_town(seed), "town.inp"))


@pytest.mark.parametrize(
    "more",
    [
        "[DEMANDS]\nA 2\nA 1 day ;shops\nT 5\n[PATTERNS]\nday 3 1\n1 0.5",
        "[PATTERNS]\n1 0.5 2 3\n[TIMES]\nPATTERN START 2:30\n[OPTIONS]\nDEMAND MULTIPLIER 1.2",
        "[RESERVOIRS]\nQ 50 tide\n[PIPES]\n5 Q B 100 80 100 CV\n6 Q A 100 80 100 2 CLOSED\n[PATTERNS]\ntide 1.1",
        "[TANKS]\nfixed 45 2 0 4 0 0\nsea 42\n[PIPES]\n5 fixed B 100 80 100\n6 sea A 900 60 100",
        "[TANKS]\nfull 30 4 0 4 5 0\nspills 30 4 0 4 5 0 * YES\n[PIPES]\n5 B full 100 80 100\n6 B spills 900 50 100",
        "[STATUS]\n2 3 CLOSED\n3 OPEN",
        "[CONTROLS]\nLINK 4 CLOSED IF NODE T ABOVE 2\nLINK 3 CLOSED AT TIME 1\nLINK 2 CLOSED AT TIME 0 DISABLED",
        "[CONTROLS]\nLINK 4 CLOSED AT CLOCKTIME 6:30 PM\n[TIMES]\nSTART CLOCKTIME 18.5",
        "[CONTROLS]\nLINK 4 CLOSED IF NODE A BELOW 50",
        "[RULES]\nRULE 1\nIF TANK T LEVEL ABOVE 1\nTHEN PIPE 4 STATUS IS CLOSED",
        "[EMITTERS]\nA 0.4\n[OPTIONS]\nSPECIFIC GRAVITY 1.3\nPRESSURE KPA",
        "[JUNCTIONS]\nhigh 70\n[PIPES]\n5 A high 50 50 100\n[EMITTERS]\nhigh 0.3",
        "[JUNCTIONS]\nhigh 70\n[PIPES]\n5 A high 50 50 100\n[EMITTERS]\nhigh 0.3\n[OPTIONS]\nBACKFLOW ALLOWED NO",
        "[PATTERNS]\n1 2" + " 1" * 38 + " 3\n[TIMES]\nPATTERN START 39",
        "[LEAKAGE]\n1 5 0.02\n2 8 0",
        *(
            f"{VALVE}PRV {value}\n[OPTIONS]\nPRESSURE {unit}\nSPECIFIC GRAVITY 0.9"
            for unit, value in [("PSI", 50), ("KPA", 340), ("BAR", 3.4), ("FEET", 126), ("METERS", 38.5)]
        ),
        VALVE + "PRV 20 5\n[STATUS]\nV OPEN",
        VALVE + "FCV 9\n[STATUS]\nV 3",
        VALVE + "TCV 90 5\n[STATUS]\nV OPEN",
        VALVE + "PBV 3",
        VALVE + "PCV 30 8",
        VALVE + "PCV 30 8 trim\n[CURVES]\ntrim 20 5\ntrim 60 40\ntrim 100 100",
        VALVE + "GPV g\n[CURVES]\ng 0 2\ng 10 6",
        PUMP + "SPEED 1.1",
        PUMP + "SPEED 0.5",
        PUMP + "SPEED 1.1 PATTERN slow",
        PUMP + "SPEED 1.1\n[STATUS]\nP OPEN",
        PUMP + "\n[STATUS]\nP CLOSED\n[CONTROLS]\nLINK P 0.95 AT TIME 0",
    ],
)
def test_a_feature_agrees_with_epanet(saved, more):
    assert_agrees(saved(TOWN + more + "\n", "town.inp"))


def test_short_rows_and_us_power_agree_with_epanet(saved):
    text = "[JUNCTIONS]\nA\nB 0 900\n[RESERVOIRS]\nR 9\n[PIPES]\n1 A B\n2 B R 9000\n[PUMPS]\nP R A POWER 20\n"
    assert_agrees(saved(text + "[OPTIONS]\nSPECIFIC GRAVITY 1.2\n", "town.inp"))


@pytest.mark.parametrize("units", CUBIC_METRES_PER_SECOND)
@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_unit_system_changes_nothing(inp, units, seed):
    """These towns have Darcy-Weisbach roughness, an emitter, and valves with settings and curves."""
    metric, other = (netsolve.solve(inp(random_town(seed, each, "D-W"))) for each in ("LPS", units))
    assert other.links["flow"].to_dict() == approx(metric.links["flow"].to_dict(), abs=1e-9)


def test_si_pump_power_is_converted_once(inp):
    result = netsolve.solve(inp(TOWN + "[RESERVOIRS]\nW 20\n[PUMPS]\nP W B POWER 10\n"))
    assert result.pumps["hydraulic_power"]["P"] == approx(10e3, rel=2e-4)


def test_demands_replace_the_junctions_own_and_multiply_scales_them(inp):
    result = netsolve.solve(inp(TOWN + "[DEMANDS]\nA 2\nA 1\nMULTIPLY 1.5\n"))
    assert list(result.nodes["demand"][["A", "B"]]) == approx([0.0045, 0.0045])


def test_no_units_line_means_gpm(inp):
    net = inp(TOWN.replace("UNITS LPS", ""))
    assert (net.get("junctions.A.demand"), net.get("pipes.1.length")) == approx((5 * GALLON / 60, 900 * FOOT))


@pytest.mark.parametrize(
    "row, curve",
    [
        ("35 10", {"flow": [0.01], "head": [35]}),
        ("50 40 10 20 18 25", {"flow": [0, 0.01, 0.018], "head": [50, 40, 20]}),
    ],
)
def test_old_pump_rows(inp, row, curve):
    found = inp(TOWN + f"[PUMPS]\nP R B {row}\n").get("pumps.P.curve")
    assert (found["flow"], found["head"]) == (approx(curve["flow"]), approx(curve["head"]))


@pytest.mark.parametrize(
    "text, seconds",
    [
        ("1.5", 5400),
        ("1:30", 5400),
        ("0:01:05", 65),
        ("90 MIN", 5400),
        ("12 AM", 0),
        ("12:30 pm", 45000),
        ("20 PM", 72000),
        ("6pm", 64800),
    ],
)
def test_times(inp, text, seconds):
    assert inp(TOWN + f"[TIMES]\nStart ClockTime {text}\n").get("time.start_clock") == seconds


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_odd_names_any_order_and_windows_files(inp, saved, encoding):
    name = "Château d'eau près de la très longue route"
    sections = TOWN.replace("    ", "").replace("T 40", f'"{name}" 40').replace(" T ", f' "{name}" ').split("[")[1:]
    text = (
        "".join(f"[{section}" for section in reversed(sections)).replace("PIPES", "pipes").replace("\n", " ;é\r\n")
        + "\x1a"
    )
    result = netsolve.solve(netsolve.read(saved(text, "TOWN.INP", encoding)))
    assert result.nodes["demand"][name] == approx(netsolve.solve(inp(TOWN)).nodes["demand"]["T"])


def test_what_is_not_hydraulics_is_kept_and_blocks_nothing(inp):
    net = inp(TOWN + "[QUALITY]\nA 0.5\n[COORDINATES]\nghost 1 2\n[DEMNADS]\nA 99\n[END]\n[PIPES]\n9 A B\n")
    assert net.get("epanet.kept").keys() == {"QUALITY", "COORDINATES", "DEMNADS", "END"}
    notices = warned(netsolve.solve(net), "ignored-input")
    assert notices.keys() == {"[DEMNADS]", "[END]"} and "'DEMANDS'" in notices["[DEMNADS]"]


def test_every_mistake_is_listed_with_its_line(inp):
    with pytest.raises(netsolve.InputError) as caught:
        inp(
            TOWN.replace("B 12", "B twelve").replace("500 100", "500 -100").replace("4 A T", "4 A X")
            + "[PUMPS]\nP R A HEAD c\n"
        )
    for words in (
        "line 3: [JUNCTIONS] B",
        "line 10: pipe '2': diameter",
        "line 12: pipe '4': to",
        "line 16: [PUMPS] P: There is no curve",
    ):
        assert sum(words in problem for problem in caught.value.problems) == 1
    assert len(caught.value.problems) == 4


def test_epanets_breaker_is_flagged_when_it_adds_head(inp):
    net = inp(TOWN + VALVE.replace("V A C", "V C A") + "PBV 3\n")
    assert "adds 3 m" in warned(netsolve.solve(net), "adds-head")["V"]
    net.set("options.conventions", "netsolve")
    assert netsolve.solve(net).links["head_loss"]["V"] == approx(-3)


def test_a_placeholder_bore_is_named_instead_of_an_absurd_head(inp):
    with pytest.raises(netsolve.SolveError, match=r"pipe '5'.*0.0001 mm"):
        netsolve.solve(inp(TOWN + "[JUNCTIONS]\nC 0 9\n[PIPES]\n5 B C 100 0.0001 130\n"))
