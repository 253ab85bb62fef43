"""Files that a library opens give the run's own numbers, within limits and without pickles."""

import datetime
import io
import itertools
import pickle
import re
import struct
import zipfile

import h5py
import numpy as np
import openpyxl
import pytest
from scipy.io import savemat

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats import labview, limits, workbook
from l1_adaptive_ros.records.read import TableOptions, read_record
from test.records.logs import COMMAND, OUTPUT, TIME, assert_right, lines, read

SIGNALS = {"pwm": COMMAND, "rpm": OUTPUT}
TIMED = {**SIGNALS, "t": TIME}
MATRIX = np.column_stack([TIME, COMMAND, OUTPUT])


def saved(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def mat73(stream, variables):
    """Save as MATLAB does: the contents of cells and struct arrays lie apart, under #refs#."""

    def references(group, name, items):
        stored = [put(apart, str(next(numbers)), item).ref for item in items.ravel("F")]
        shape = np.atleast_2d(items).shape[::-1]
        return group.create_dataset(name, data=np.reshape(stored, shape), dtype=h5py.ref_dtype)

    def put(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for field, inner in value.items():
                put(item, field, inner)
        elif isinstance(value, str):
            item, kind = group.create_dataset(name, data=[[ord(x)] for x in value]), "char"
        elif (value := np.asarray(value)).dtype.names:
            item, kind = group.create_group(name), "struct"
            for field in value.dtype.names:
                references(item, field, value[field])
        elif value.dtype.hasobject:
            item, kind = references(group, name, value), "cell"
        else:
            data = np.atleast_2d(value).T
            item, kind = group.create_dataset(name, data=data, compression="gzip"), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(stream, "w", userblock_size=512) as file:
        apart, numbers = file.create_group("#refs#"), itertools.count()
        for name, value in variables.items():
            put(file, name, value)
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def cell(*rows):
    cells = np.empty((len(rows), len(rows[0])), dtype=object)
    for row, column in np.ndindex(cells.shape):
        cells[row, column] = rows[row][column]
    return cells


def structs(fields, rows):
    return np.array([tuple(row) for row in rows], dtype=[(x, object) for x in fields.split()])


def xlsx(stream, *sheets):
    book = openpyxl.Workbook()
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(list(row))
    book.save(stream)


def lvm(columns="One", segments=((0, 60),)):
    names, row = {
        "One": ("X_Value\tpwm\trpm", "{t}\t{u}\t{y}"),
        "No": ("X_Value\tpwm\trpm", "\t{u}\t{y}"),
        "Multi": ("X_Value\tpwm\tX_Value\trpm", "{t}\t{u}\t{t}\t{y}"),
    }[columns]
    pad = "\t" * (names.count("\t") - 1)
    text = f"LabVIEW Measurement\t\nSeparator\tTab\nX_Columns\t{columns}\n***End_of_Header***\t\n"
    for first, last in segments:
        text += f"\t\nChannels\t2\t{pad}\nDelta_X\t0.1{pad}0.1\t\n***End_of_Header***\t\t\t\n"
        text += f"{names}\tComment\n{lines(row + chr(9) + 'a note', first, first + 1)}"
        text += lines(row, first + 1, last)
    return text


def simulink(values):
    return {"time": TIME, "signals": {"values": values, "dimensions": 1, "label": ""}}


NOON = datetime.datetime(2024, 3, 1, 12)
DATED = [(NOON + datetime.timedelta(seconds=t), u, y) for t, u, y in MATRIX]
NAMES = ("pwm", "rpm")
FILES = {
    "mat": lambda: (saved(savemat, {**TIMED, "note": "run 2", "gain": 3}), *NAMES),
    "mat, packed": lambda: (saved(savemat, TIMED, do_compression=True, oned_as="column"), *NAMES),
    "mat, a struct": lambda: (saved(savemat, {"log": TIMED}), "pwm", "log.rpm"),
    "mat, a matrix": lambda: (saved(savemat, {"data": MATRIX}), "2", "data(:,3)"),
    "mat, a period": lambda: (saved(savemat, {**SIGNALS, "Ts": 0.1}), *NAMES),
    "mat, simulink": lambda: (
        saved(savemat, {"u": simulink(COMMAND), "y": simulink(OUTPUT)}),
        "u.signals.values",
        "y.signals.values",
    ),
    "mat 7.3": lambda: (saved(mat73, {f"log/{name}": TIMED[name] for name in TIMED}), *NAMES),
    "npz": lambda: (saved(np.savez, **TIMED), *NAMES),
    "npz, packed": lambda: (saved(np.savez_compressed, **SIGNALS, fs=10), *NAMES),
    "npz, unnamed": lambda: (saved(np.savez, COMMAND, OUTPUT, TIME), "arr_0", "arr_1"),
    "npz, dates": lambda: (
        saved(np.savez, **SIGNALS, when=np.datetime64(NOON) + (1000 * TIME).astype("m8[ms]")),
        *NAMES,
    ),
    "npy": lambda: (saved(np.save, MATRIX.T), "2", "3"),
    "npy, fields": lambda: (
        saved(np.save, np.rec.fromarrays(MATRIX.T, names="time,pwm,rpm")),
        *NAMES,
    ),
    "xlsx": lambda: (saved(xlsx, [("time", *NAMES), *MATRIX]), *NAMES),
    "xlsx, a title and dates": lambda: (
        saved(xlsx, [("Notes",)], [("Motor test",), (), ("when", *NAMES, "remark"), *DATED]),
        *NAMES,
    ),
    "xlsx, text in one column": lambda: (
        saved(xlsx, [(line,) for line in lines("t:{t} pwm:{u} rpm:{y}").splitlines()]),
        *NAMES,
    ),
    "lvm": lambda: (lvm(), *NAMES),
    "lvm, no times": lambda: (lvm("No"), *NAMES),
    "lvm, times for each": lambda: (lvm("Multi"), *NAMES),
    "lvm, segments": lambda: (lvm(segments=((0, 20), (20, 60))), *NAMES),
    "lvm, decimal commas": lambda: (lvm().replace(".", ",").replace("\n", "\r\n"), *NAMES),
    "lvm, commas": lambda: (lvm().replace("\t", ",").replace("Tab", "Comma"), *NAMES),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_signals(tmp_path, name):
    recording = read(tmp_path, *FILES[name]())
    assert_right(recording)
    assert not recording.warnings


CONTAINERS = {
    "a cell of signals": (cell([TIME, COMMAND, OUTPUT]), "log(2)", "log(3)"),
    "a cell with two rows": (
        cell(["pwm", "rpm", "t"], [COMMAND, OUTPUT, TIME]),
        "log(2)",
        "log(4)",
    ),
    "a cell for each value": (cell(*MATRIX), "log(:,2)", "log(:,3)"),
    "a struct in a cell": (cell(["run 1", TIMED]), "log(2).pwm", "log(2).rpm"),
    "a cell in a struct": ({"data": cell([TIME, COMMAND, OUTPUT])}, "log.data(2)", "log.data(3)"),
    "a struct for each sample": (
        structs("t pwm rpm note", [(*row, "fine") for row in MATRIX]),
        *NAMES,
    ),
    "a struct for each signal": (
        structs("time values", [(TIME, COMMAND), (TIME, OUTPUT)]),
        "log(1).values",
        "log(2).values",
    ),
}


@pytest.mark.parametrize("save", [savemat, mat73])
@pytest.mark.parametrize("name", CONTAINERS)
def test_cells_and_struct_arrays_have_the_same_names_in_every_version(tmp_path, name, save):
    value, *names = CONTAINERS[name]
    assert_right(read(tmp_path, saved(save, {"log": value}), *names))


def test_a_cell_that_holds_itself_is_refused(tmp_path):
    def circle(stream):
        with h5py.File(stream, "w") as file:
            cells = file.create_dataset("log", (1, 1), dtype=h5py.ref_dtype)
            cells[0, 0] = cells.ref

    with pytest.raises(InputError, match="in a circle"):
        read(tmp_path, saved(circle))


def with_formulas(columns, first=1, value=b"<v/>"):
    """A workbook from a program that works no formula out."""
    rows = [[*row, 1.0] for row in MATRIX]
    for row, column in itertools.product(rows[first:], columns):
        row[column] = "=ROW()/10"
    plain = zipfile.ZipFile(io.BytesIO(saved(xlsx, [("time", *NAMES, "extra"), *rows])))
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as book:
        for name in plain.namelist():
            book.writestr(name, re.sub(rb"<v ?/>|<v></v>", value, plain.read(name)))
    return stream.getvalue()


@pytest.mark.parametrize("value", [b"<v/>", b"<v>0</v>"])
@pytest.mark.parametrize("first", [0, 1, 40])
@pytest.mark.parametrize("columns", [[0], [1], [2], [0, 1, 2, 3]])
def test_formulas_with_no_saved_value_are_named(tmp_path, columns, first, value):
    place = f"{'ABC'[columns[0]]}{first + 2}"
    with pytest.raises(InputError, match=f"{60 - first} formulas with no saved value.* {place} "):
        read(tmp_path, with_formulas(columns, first, value))


def test_formulas_do_no_harm_where_they_have_values_or_are_not_needed(tmp_path):
    assert_right(read(tmp_path, with_formulas([3])))
    assert_right(read(tmp_path, with_formulas([0]), row_period=0.1))
    total = read(tmp_path, with_formulas([0, 1, 2], first=59))
    assert_right(total, last=59)
    assert "A61" in total.warnings[0]
    computed = read(tmp_path, with_formulas([1], value=b"<v>7</v>"))
    assert (computed.command.value[-1], computed.warnings) == (7, ())


def test_an_lvm_segment_without_its_names_is_refused(tmp_path):
    with pytest.raises(InputError, match="no X_Value line"):
        read(tmp_path, lvm().partition("X_Value")[0])


def test_an_lvm_column_may_end_in_the_word_that_begins_a_segment(tmp_path):
    assert_right(read(tmp_path, lvm().replace("rpm", "Both Channels"), "pwm", "Both Channels"))


def test_mat_version_4(tmp_path):
    savemat(tmp_path / "old.mat", TIMED, format="4")
    assert_right(read_record([tmp_path / "old.mat"], *NAMES, TableOptions()))


def test_variables_of_different_lengths_each_find_their_clock(tmp_path):
    content = saved(np.savez, t_pwm=TIME, pwm=COMMAND, t_rpm=TIME[5:], rpm=OUTPUT[5:])
    assert_right(read(tmp_path, content), first=5)
    with pytest.raises(InputError, match="differ in length"):
        read(tmp_path, content, time="t_pwm")


class Trap:
    """Unpickling it makes a file."""

    def __init__(self, path):
        self.path = str(path)

    def __reduce__(self):
        return open, (self.path, "w")


def test_nothing_is_ever_unpickled(tmp_path):
    trap = Trap(tmp_path / "sprung")
    mixed = saved(np.savez, **TIMED, extra=np.array([trap]))
    assert_right(read(tmp_path, mixed))
    for content in (mixed, saved(np.save, np.array([trap])), pickle.dumps(trap)):
        with pytest.raises(InputError, match="pickle"):
            read(tmp_path, content, output="extra")
    (tmp_path / "record0.txt.pkl").write_bytes(pickle.dumps(trap))
    assert_right(read(tmp_path, lvm()))
    assert not (tmp_path / "sprung").exists()


@pytest.mark.parametrize(
    "content",
    [
        lambda zeros: saved(np.savez_compressed, pwm=zeros),
        lambda zeros: saved(savemat, {"log": {"pwm": zeros}}, do_compression=True),
        lambda zeros: saved(mat73, {"pwm": zeros}),
        lambda zeros: saved(xlsx, [("0" * 30_000,)] * 10),
    ],
)
def test_the_unpacked_size_is_limited(tmp_path, monkeypatch, content):
    monkeypatch.setattr(limits, "MAX_TABLE_BYTES", 100_000)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(tmp_path, content(np.zeros(20_000)))


def test_cells_and_values_are_limited(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_CELLS", 100)
    monkeypatch.setattr(labview, "MAX_VALUES", 100)
    for name in ("xlsx", "lvm"):
        with pytest.raises(InputError, match="rows or 100 "):
            read(tmp_path, *FILES[name]())


def test_a_false_shape_is_refused_before_memory_is_taken(tmp_path):
    shapes = (struct.pack("<IIii", 5, 8, rows, rows) for rows in (1, 40_000))
    with pytest.raises(InputError, match="damaged"):
        read(tmp_path, saved(savemat, {"log": TIMED}).replace(*shapes, 1))
    with pytest.raises(InputError, match="limit"):
        read(tmp_path, saved(np.save, TIME).replace(b"(60,), }" + b" " * 9, b"(60000000000,), }"))


def archive(stream):
    with zipfile.ZipFile(stream, "w") as file:
        file.writestr("content.xml", "")


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "Save it as .xlsx"),
        (b"\x1f\x8b\x08", "Unpack it"),
        (b"# Created by Octave 8.4.0", "save -v7"),
        (saved(archive), "not .xlsx or .npz"),
        (saved(savemat, {"note": "text"}), "no vector or matrix"),
    ],
)
def test_other_files_are_refused_with_advice(tmp_path, content, advice):
    with pytest.raises(InputError, match=advice):
        read(tmp_path, content)
