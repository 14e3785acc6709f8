import random
import re

import pytest

import eda_floorplan as ef
from eda_floorplan.readers.pdk.importer import import_technology
from eda_floorplan.readers.pdk.track_script import MOST_COMMANDS
from tests.export.plans import box, sized
from tests.openroad import PLATFORMS
from tests.readers.eda_samples import TECH_LEF
from tests.readers.samples import read
from tests.readers.test_fuzz import ROUNDS, mutated

SCRIPT = """\
# m1 is uneven.
make_tracks m1 -x_offset 0.1 -x_pitch 0.2 \\
    -y_offset 0.05 -y_pitch 0.5 ;# the first
make_tracks -y_offset .2 -y_pitch 5e-1 {m1} -x_offset 0.1 -x_pitch 0.2
puts "done with m1"; make_tracks m2 -x_pitch 0.401
"""
INFO = "m1 X 0.1 0.2\nm1 Y 0.05 0.5\nm1 Y 0.2 0.5\nm2 X 0.15 0.4\n"


@pytest.fixture
def imported(tmp_path):
    (tmp_path / "t.lef").write_text(TECH_LEF)

    def run(script):
        (tmp_path / "t.tcl").write_bytes(script if isinstance(script, bytes) else script.encode())
        return import_technology([tmp_path / "t.lef"], None, name="t", tracks=tmp_path / "t.tcl")

    return run


@pytest.mark.parametrize("script", [SCRIPT, SCRIPT.replace("\n", "\r\n"), INFO])
def test_a_script_replaces_the_tracks_of_the_lef(imported, script):
    tech, missing = imported(script)
    m1, m2, _ = tech.routing
    assert tech.tracks(m1, 0) == ((200, 400),)
    assert tech.tracks_between(m1, 1, 100, 2100) == [100, 400, 1100, 1400, 2100]
    assert (m2.pitch[0], m2.offset) == (0.4, (0.15, 0.15))
    assert "The track script leaves m3 the LEF's tracks." in missing


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("\nmake_tracks m4", "t.tcl:2: The LEF has no routing layer 'm4'"),
        ("make_tracks m1 \\\n -x_pitch $p", "t.tcl:1: -x_pitch takes a length in µm, written out"),
        ("make_tracks m1 -x_pitch", "-x_pitch takes a length"),
        ("make_tracks m1 -x_pitch 0", "below the manufacturing grid"),
        ("make_tracks m1 -pitch 1", "not '-pitch'"),
        ("foreach l {m1 m2} { make_tracks $l }", "The script is not run"),
        ("# nothing", "makes no tracks"),
        pytest.param("make_tracks m1\n" * (MOST_COMMANDS + 1), "limit is 1,000", id="long"),
    ],
)
def test_faulty_scripts(imported, script, words):
    with pytest.raises(ef.InputError, match=words):
        imported(script)


def test_any_bytes(imported):
    rng = random.Random(0)
    for _ in range(ROUNDS):
        try:
            tech, _ = imported(mutated(rng.choice([SCRIPT, INFO]).encode(), rng))
        except ef.InputError as error:
            assert all(fault.file for fault in error.faults)
        else:
            assert all(tech.tracks(layer, 0) for layer in tech.routing)


def test_a_new_pitch_replaces_all_tracks_of_the_base(tmp_path):
    tech = read(tmp_path, "tech.yaml", "extends: asap7\nrouting: {M2: {pitch: 0.04, offset: 0}}")
    assert tech.tracks(tech.routing[1], 1) == ((0, 40),)


def written_tracks(path):
    found = {}
    pattern = r"TRACKS (.) (\d+) DO (\d+) STEP (\d+) LAYER (\S+)"
    for axis, first, count, step, layer in re.findall(pattern, path.read_text()):
        places = (int(first) + k * int(step) for k in range(int(count)))
        found.setdefault(f"{layer} {axis}", set()).update(places)
    return {key: sorted(places) for key, places in found.items()}


def test_asap7_has_the_tracks_of_its_flow(tmp_path):
    ef.write(sized("asap7", (4, 4), {"a": box(0, 0, 4, 4)}), tmp_path / "a.def")
    tracks = written_tracks(tmp_path / "a.def")
    first = {"M1 X": 9, "M3 X": 9, "M4 Y": 12, "M5 X": 12, "M6 Y": 16, "M7 X": 16}
    for (key, offset), pitch in zip(first.items(), (36, 36, 48, 48, 64, 64), strict=True):
        assert tracks[key][:2] == [offset, offset + pitch]
    assert tracks["M2 Y"][:8] == [45, 81, 117, 153, 189, 225, 270, 315]


@pytest.mark.parametrize("name", PLATFORMS)
def test_the_def_has_the_tracks_that_openroad_makes(openroad, tmp_path, name):
    plan = sized(name, (9, 7), {"a": box(0, 0, 9, 7)})
    ef.write(plan, tmp_path / "ours.def")
    ours = (tmp_path / "ours.def").read_text()
    (tmp_path / "bare.def").write_text(ours[: ours.index("TRACKS")] + "END DESIGN\n")
    script = PLATFORMS[name].tracks and openroad.platform(name) / PLATFORMS[name].tracks
    make = f"source {script}" if script else "make_tracks"
    openroad.run(name, tmp_path, "read_def bare.def", make, "write_def theirs.def")
    assert written_tracks(tmp_path / "ours.def") == written_tracks(tmp_path / "theirs.def")
    if script:
        tech, _ = import_technology(openroad.lefs(name), None, name=name, tracks=script)
        assert [layer.patterns for layer in tech.routing] == [
            layer.patterns for layer in plan.tech.routing
        ]
