"""Files that a library opens give the run's own numbers, within limits and without pickles."""

import datetime
import io
import pickle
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
    with h5py.File(stream, "w", userblock_size=512) as file:
        for name, value in variables.items():
            file.create_dataset(name, data=np.atleast_2d(value).T, compression="gzip")
    stream.seek(0)
    stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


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
