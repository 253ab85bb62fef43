"""JSON documents and the YAML of `ros2 topic echo` give the run's own numbers."""

import json

import pytest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.formats import messages
from test.records.logs import COMMAND, COUNT, OUTPUT, TIME, assert_right, lines, read

COLUMNS = {"time": TIME.tolist(), "pwm": COMMAND.tolist(), "rpm": OUTPUT.tolist()}
ROWS = [dict(zip(COLUMNS, row, strict=True)) for row in zip(*COLUMNS.values(), strict=True)]
DOCUMENTS = {
    "rows": json.dumps(ROWS),
    "indented rows": json.dumps(ROWS, indent=2),
    "columns": json.dumps(COLUMNS, indent=1),
    "rows among details": json.dumps({"device": "rig 2", "log": ROWS}),
    "a stated period": json.dumps({"dt": 0.1, "pwm": COLUMNS["pwm"], "rpm": COLUMNS["rpm"]}),
    "dates": json.dumps(
        [{**row, "time": f"2024-03-01T12:00:{row['time']:04.1f}Z"} for row in ROWS]
    ),
    "cut short": json.dumps(ROWS, indent=2)[:-1],
}
HEADER = "header:\n  stamp:\n    sec: {sec}\n    nanosec: {nanosec}\n  frame_id: ''\n"
JOINT_STATE = HEADER + "name:\n- wheel\nposition: []\nvelocity:\n- {y}\neffort:\n- {u}\n---"


@pytest.mark.parametrize("name", DOCUMENTS)
def test_json(tmp_path, name):
    assert_right(read(tmp_path, DOCUMENTS[name]))


def test_a_json_matrix_goes_by_numbers(tmp_path):
    assert_right(read(tmp_path, json.dumps([list(row.values()) for row in ROWS]), "2", "3"))
    assert_right(read(tmp_path, json.dumps(list(COLUMNS.values())), "2", "3"))


def test_joints_go_by_name_in_every_message(tmp_path):
    one = HEADER + "name: [left, right]\nvelocity: [7.0, {y}]\neffort: [8.0, {u}]\n---"
    other = HEADER + "name: [right, left]\nvelocity: [{y}, 7.0]\neffort: [{u}, 8.0]\n---"
    text = lines(one, 0, 25) + lines(other, 25)
    assert_right(read(tmp_path, text, "effort[right]", "velocity[right]"))
    with pytest.raises(InputError, match="several columns"):
        read(tmp_path, text, "effort", "velocity")


def test_remarks_and_a_cut_message_are_left_out(tmp_path):
    lost = "A message was lost!!!\n\ttotal count change:1\n\ttotal count: 1---\n"
    text = "WARNING: topic [/j] is not published\n" + lines(JOINT_STATE, 0, 9) + lost
    text += lines(JOINT_STATE, 9)[:-7]
    assert_right(read(tmp_path, text, "effort", "velocity"), last=COUNT - 1)


def test_two_topics_in_two_files(tmp_path):
    twist = HEADER + "twist:\n  linear:\n    x: {u}\n  angular:\n    x: 0.0\n---"
    assert_right(read(tmp_path, [lines(twist), lines(JOINT_STATE)], "linear.x", "velocity"))


@pytest.mark.parametrize(
    "text", ["[" * 50 + "1" + "]" * 50, "[" * 10**5, "a:\n  b: " + "[" * 10**4 + "\n---\n"]
)
def test_deep_nesting_is_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"deeper|depth"):
        read(tmp_path, text)


@pytest.mark.parametrize("limit", ["MAX_BYTES", "MAX_VALUES", "MAX_COLUMNS"])
def test_the_limits(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(messages, limit, 3)
    with pytest.raises(InputError, match="limit"):
        read(tmp_path, lines(JOINT_STATE), "effort", "velocity")
