"""Tables give the clean file's numbers however they were saved, or a message with the cause."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats import limits
from l1_adaptive_ros.records.table import text as table
from l1_adaptive_ros.records.table.read import TableOptions, read_table

TIME = 0.25 * np.arange(12)
COMMAND = np.array([1.5, -2, 2, 1200.5, -2, 1.5, 2, 2, -2, 1.5, 1.5, 2])
OUTPUT = np.array([0.125, 3, -4.5, 2.75, 1234.25, 6, -0.5, 7.5, 8, 1, 2.5, 3.5])
ROWS = [f"{t:g},{u:g},{y:g}" for t, u, y in zip(TIME, COMMAND, OUTPUT, strict=True)]
BODY = "\n".join(ROWS) + "\n"
CLEAN = "time,u,y\n" + BODY
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content, command="u", output="y", **options):
        path = tmp_path / "record.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, command, output, TableOptions(**options))

    return read


def timed(header, stamp):
    rows = (f"{stamp(t)},{u},{y}\n" for t, u, y in zip(TIME, COMMAND, OUTPUT, strict=True))
    return f"{header},u,y\n" + "".join(rows)


def assert_clean(recording):
    assert recording.timed
    np.testing.assert_allclose(recording.output.time, TIME, atol=1e-6)
    np.testing.assert_array_equal(recording.command.value, COMMAND)
    np.testing.assert_array_equal(recording.output.value, OUTPUT)


SAME = {
    "clean": CLEAN,
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces and decimal commas": EUROPEAN.replace(";", " "),
    "space after comma": CLEAN.replace(",", ", "),
    "decimal commas": EUROPEAN,
    "thousands points": EUROPEAN.replace("1234,25", "1.234,25"),
    "thousands commas": CLEAN.replace("1234.25", '"1,234.25"'),
    "quoted decimal commas": '"' + EUROPEAN.strip().replace(";", '","').replace("\n", '"\n"') + '"',
    "typographic minus": CLEAN.replace("-", "−"),
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "code page": ("Mesure à 20 °C\n" + CLEAN).encode("cp1252"),
    "old mac": CLEAN.replace("\n", "\r"),
    "titles": "Motor test, run 2\nRate,4,\n\n" + CLEAN,
    "comments": "# gain 1, 2, 3\n" + CLEAN.replace(ROWS[4], "# pause\n" + ROWS[4]),
    "commented header": "# time u y\n" + BODY.replace(",", " "),
    "units row": "time,u,y\ns,V,rad/s\n" + BODY,
    "units in names": "Time [s] U [V] Y [m]\n" + BODY.replace(",", " "),
    "blank rows": CLEAN.replace("\n", "\n\n") + ",,\n",
    "trailing separators": "time,u,y\n" + BODY.replace("\n", ",\n"),
    "total row": CLEAN + "Total,1200,1250\n",
    "cut short": CLEAN + "3,1",
    "newest first": "time,u,y\n" + "\n".join(reversed(ROWS)),
    "index column": ",time,u,y\n" + "".join(f"{k},{row}\n" for k, row in enumerate(ROWS)),
    "epoch seconds": timed("stamp", lambda t: 1.7e9 + t),
    "epoch nanoseconds": timed("%time", lambda t: 17 * 10**17 + int(t * 1e9)),
    "milliseconds": timed("time_ms", lambda t: 1000 * t),
    "across midnight": timed(
        "when",
        lambda t: f"01/02/2024 23:59:{59 + t}" if t < 1 else f"02/02/2024 00:00:{t - 1:05.2f}",
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_every_spelling_gives_the_same_signals(read, name):
    assert_clean(read(SAME[name]))


def test_columns_by_number_without_a_header(read):
    assert_clean(read(BODY, "2", "3"))


REFUSED = {
    "a word in a cell": (CLEAN.replace("7.5", "about 7"), "line 9, column 3 'y': 'about 7'"),
    "a word in the first row": (CLEAN.replace("0,1.5,0.125", "0,on,off"), "line 2, column 2"),
    "unquoted decimal commas": (CLEAN.replace(".", ","), "cells|columns"),
    "a lost cell": (CLEAN.replace(ROWS[5], "1.25,6"), "line 7 has 2 of the 3"),
    "a stray time": (CLEAN.replace(ROWS[8], ROWS[0]), "line 10.*out of order"),
    "mixed marks": (EUROPEAN.replace("7,5", "7.5"), "line 9.*decimal mark"),
    "a doubtful mark": ("u;y\n" + "1;1.234\n2;987\n" * 6, "line 2.*--decimal"),
    "an open quote": (CLEAN.replace("2.75", '"2.75'), "line 5"),
    "a repeated name": (CLEAN.replace("time", "y"), "several columns"),
    "an unknown name": (CLEAN.replace(",y", ",speed"), "columns are: 1 'time', 2 'u', 3 'speed'"),
    "no header": (BODY, "no header"),
    "a numbered header": ("0,1\n" + "0.5,2.5\n" * 12, "header that numbers"),
    "empty": ("", "no rows"),
    "a workbook": (b"PK\x03\x04\x14", "workbook"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_doubtful_table_is_refused_with_the_cause(read, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize(("mark", "value"), [(".", 1.234), (",", 1234)])
def test_the_user_settles_a_doubtful_mark(read, mark, value):
    assert read(REFUSED["a doubtful mark"][0], decimal_mark=mark).output.value[0] == value


@pytest.mark.parametrize("cell", ["", "NaN", "inf", "n/a", "#DIV/0!"])
def test_a_missing_value_keeps_its_place(read, cell):
    output = read(CLEAN.replace("7.5", cell)).output.value
    np.testing.assert_array_equal(output, np.where(OUTPUT == 7.5, np.nan, OUTPUT))


def test_interleaved_topics_keep_their_own_times(read):
    rows = (f"{k}.0,,{k}\n{k}.1,{-k},\n" for k in range(12))
    recording = read("__time,/cmd/data,/pose/x\n" + "".join(rows), "/cmd:data", "/pose/x")
    np.testing.assert_allclose(recording.command.time, np.arange(12) + 0.1)
    np.testing.assert_array_equal(recording.command.value, -np.arange(12))
    np.testing.assert_array_equal(recording.output.value, np.arange(12))


def test_a_counter_is_not_silently_a_clock(read):
    body = "".join(f"{k},{k % 2},{k % 3}\n" for k in range(12))
    assert not read("sample,u,y\n" + body).timed
    with pytest.raises(InputError, match="seconds or rows"):
        read(body, "2", "3", period=0.1)
    assert read(body, "2", "3", row_period=0.1).output.time[1] == 0.1


def test_size_limits(read, monkeypatch):
    monkeypatch.setattr(table, "MAX_SAMPLES", 10)
    with pytest.raises(InputError, match="limit of 10 rows"):
        read(CLEAN)
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        read(CLEAN)


def test_damage_never_crashes_the_reader(read):
    edits = st.tuples(st.integers(0, len(CLEAN)), st.text('\n\r,;"#.:e-x 1\t', max_size=3))

    @settings(max_examples=200, derandomize=True, deadline=None, database=None)
    @given(st.lists(edits, max_size=6))
    def check(changes):
        text = CLEAN
        for place, new in changes:
            text = text[:place] + new + text[place + 1 :]
        try:
            recording = read(text, "2", "3")
        except InputError as error:
            assert "record.csv" in str(error)
        else:
            assert np.all(np.diff(recording.output.time) >= 0)

    check()
