"""Any bytes give a result or an InputError. EDA_FLOORPLAN_FUZZ sets the rounds for each file."""

import os
import random
import re
from pathlib import Path

import pytest

import eda_floorplan as ef
from eda_floorplan.export.stored.design_yaml import design_yaml
from tests.readers.samples import K4_PLANAR_CODE, TEXTS, read, saved

ROUNDS = int(os.environ.get("EDA_FLOORPLAN_FUZZ", 120))
STORED = Path(__file__).parent / "stored"
SEEDS = {name: text.encode() for name, text in TEXTS.items()} | {
    "d.pc": b">>planar_code<<" + K4_PLANAR_CODE,
    "d.aux": b"BlockPlacement : d.blocks d.nets d.pl",
    "d.scl": b"NumRows : 1\nCoreRow Horizontal\n Coordinate : -2\n Height : 300\n Sitespacing : 1\n"
    b" SubrowOrigin : 5 NumSites : 90\n SubrowOrigin : 120 NumSites : 90\nEnd\n",
    "table.csv": b"Name;Area (mm2);w;h;x;y;shapes\na;0,5;;;;;I\nb;;3;4;0;0;\nTotal;0,5\n",
    "full.yaml": (STORED / "design-1.yaml").read_bytes(),
    "tech.yaml": (STORED / "technology-1.yaml").read_bytes(),
    "plan.json": (STORED / "sized-plan-1.json").read_bytes(),
}
PIECES = [
    *(bytes([byte]) for byte in b"\0\1\t\n\r \"#%&'()*,-.0:;<>?@[\\]{|}~\xff"),
    *b'null true [] {} "" -1 0 1e999 nan 1,200 1e-320 &a *a <<: --- !!x \\ud800 [[]] "a"'.split(),
    b"9" * 5000,
    "\u00a0\u2028²".encode(),
]
TOKEN = re.compile(rb'"[^"]*"|\[[^][]*\]|\{[^{}]*\}|[\w.\x80-\xff]+|.', re.DOTALL)


def mutated(data, rng):
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = rng.choice([TOKEN.findall, TOKEN.findall, lambda d: d.splitlines(True)])(data)
        parts = parts or [b""]
        k = rng.randrange(len(parts))
        word = rng.choice([k for k, part in enumerate(parts) if len(part) > 1] or [k])
        match rng.randrange(8):
            case 0:
                del parts[k]
            case 1:
                del parts[k:]
            case 2:
                parts.insert(k, rng.choice(parts))
            case 3:
                parts.insert(k, rng.choice(PIECES))
            case 4:
                parts[k] = rng.randbytes(rng.randint(1, 3))
            case 5:
                parts[word] = rng.choice(parts)
            case _:
                parts[word] = rng.choice(PIECES)
        data = b"".join(parts)
    return data


@pytest.mark.filterwarnings("ignore::eda_floorplan.FloorplanWarning")
@pytest.mark.parametrize("name", [*SEEDS, "no-extension"])
def test_any_bytes(tmp_path, name):
    rng = random.Random(name)
    saved(tmp_path, "d.pl", TEXTS["d.pl"])
    for _ in range(ROUNDS):
        data = mutated(SEEDS.get(name) or rng.choice(list(SEEDS.values())), rng)
        try:
            result = read(tmp_path, name, data)
        except ef.InputError as error:
            assert error.faults, data
            assert all(fault.file and len(str(fault).encode()) < 20_000 for fault in error.faults)
            continue
        if isinstance(result, ef.Design):
            assert read(tmp_path, "again.yaml", design_yaml(result, tmp_path)) == result, data
