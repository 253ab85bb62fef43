"""Any bytes give a recording or one message that names the file."""

import contextlib
import random

import numpy as np
import pytest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import align
from test.records.logs import lines, read
from test.records.test_clocks import ECHO, KNOWN
from test.records.test_formats import FILES
from test.records.test_messages import DOCUMENTS, JOINT_STATE
from test.records.test_serial import NAMED, UNNAMED

PIECES = [
    *(bytes([one]) for one in b'\n\r\t ,;:=|>[]"#.-e09\x00\xff\x1b'),
    *(b"nan", b"1e999", b"1e300", b"9" * 40, b" -> ", b"25:61:00", b"pwm:", "§٣²".encode()),
]
SAMPLES = {
    "named": lambda: [(lines(one, 0, 14), "pwm", "rpm") for one in NAMED.values()],
    "unnamed": lambda: [(lines(one, 0, 14), "2", "3") for one in (*UNNAMED.values(), ECHO)],
    "clocks": lambda: [(text[:700], "pwm", "rpm") for text in KNOWN.values()],
    "messages": lambda: [
        (lines(JOINT_STATE, 0, 12), "effort", "velocity"),
        *((text, "pwm", "rpm") for text in DOCUMENTS.values()),
    ],
    "libraries": lambda: [make() for name, make in FILES.items() if "xlsx" not in name],
}


def damage(content, chance):
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(chance.choice([1, 2, 5, 30])):
        place, length = chance.randrange(len(content) + 1), chance.choice([0, 1, 1, 8, 200])
        if chance.random() < 0.5:
            content[place : place + length] = chance.choice(PIECES)
        else:
            content[place : place + 1] = chance.randbytes(1)
    return bytes(content)


def try_damaged(folder, samples, seed):
    chance = random.Random(seed)
    content, *names = chance.choice(samples)
    try:
        recording = read(folder, damage(content, chance), *names)
    except InputError as error:
        assert "record0.txt" in str(error) and "\n" not in str(error), seed
        return False
    assert np.all(np.diff(recording.output.time) >= 0), seed
    with contextlib.suppress(InputError):
        align(recording)
    return True


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", SAMPLES)
def test_damage_gives_a_result_or_one_message(tmp_path, kind):
    samples = SAMPLES[kind]()
    assert {try_damaged(tmp_path, samples, seed) for seed in range(120)} == {True, False}
