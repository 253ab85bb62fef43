"""The view on real nodes: what feeds it, what its buttons do, and `l1_plot`."""

import json
import math
import signal
import sys
from importlib.util import find_spec

import numpy as np
import pytest

pytest.importorskip("rclpy", reason="the node tests need ROS 2")

from std_msgs.msg import String

from benchmarks.rig import executable
from l1_adaptive_ros.nodes.topics.qos import LATCHED
from l1_adaptive_ros.nodes.view import monitor
from l1_adaptive_ros.view.loops import Action
from l1_adaptive_ros.view.trace import COLUMNS
from test.nodes.stepped import SAFE, Stepped
from test.nodes.test_tuner import SteppedJoint
from test.view.test_data import described

OUTPUT, COMMAND = COLUMNS.index("output"), COLUMNS.index("command")


def watch(rig, *arguments):
    source = monitor.Monitor(rig.node.context, ["--ros-args", *arguments])
    rig.callback(source.close)
    return source


def announce(rig, topic, text):
    rig.node.create_publisher(String, topic, LATCHED).publish(String(data=text))


def test_a_robot_that_starts_later_is_found_shown_and_operated(rig, open_view):
    source = watch(rig)
    view = open_view(source)
    view.hide()  # painting is slow, and is tested without ROS

    def until(condition):
        return rig.wait(lambda: view.refresh() or condition())

    def press(action):
        button = view.buttons[action]
        until(button.isEnabled)
        until(lambda: button.click() or source.state.reply.endswith("asked."))
        until(lambda: view.reply.text() == f"{action.value}: done.")

    plant = Stepped(rig, ("left", "right"))
    controller = plant.start("controller", {"right.limits.command_max": 8.0})
    plant.start("estimator")
    plant.connect()
    until(lambda: view.status.text() == "inactive")
    assert view.chooser.currentText() == "left (/l1_controller)"
    view.chooser.textActivated.emit("right (/l1_controller)")
    state = source.state
    assert state.loop.command_limits == (-10, 8)

    press(Action.ACTIVATE)
    plant.step(2)
    view.reference.setText("0.5")
    until(lambda: view.send.click() or state.reply == "Sent the reference 0.5.")
    plant.step(25)
    assert plant.outputs == pytest.approx({"left": 0.0, "right": 0.5}, abs=0.02)
    until(lambda: len(state.trace.rows) >= 30)
    assert state.trace.rows[-1, OUTPUT] == plant.outputs["right"]
    assert state.trace.rows[-25:, COMMAND].tolist() == [u[1] for u in plant.commands.data[-25:]]
    assert len(state.trace.labels[len(COLUMNS) :]) == 4
    assert "reference 0.5" in view.reading.text()

    late = watch(rig)
    rig.wait(lambda: late.poll() or (late.state and len(late.state.trace.rows) >= 30))

    assert rig.set_parameters({"right.limits.command_max": 6.0}).successful
    until(lambda: state.loop.command_limits == (-10, 6))
    assert source.state is state

    plant.sensor = lambda joint, value: math.nan if joint == "left" else value
    plant.step_until(lambda: list(plant.command) == [SAFE, SAFE], 10)
    until(lambda: view.notice.text().startswith("Fault: joint left: no usable measurement"))
    until(lambda: view.status.text() == "fault" and "Fault: joint" in view.events.toPlainText())
    later = watch(rig)
    rig.wait(lambda: later.poll() or (later.state and len(later.state.events) >= len(state.events)))
    assert later.state.events[0] == state.events[0]  # with the time at which it happened
    assert "Gain against the tuned one: " in view.gauges.text()
    plant.sensor = lambda joint, value: value
    press(Action.RESET_FAULT)
    plant.step_until(lambda: list(plant.command) != [SAFE, SAFE], 10)
    until(lambda: not state.fault)

    until(lambda: source.request(Action.RESET_ESTIMATOR) or state.reply.endswith("asked."))
    until(lambda: state.reply == "Reset estimator: done.")
    press(Action.STOP)
    rig.wait(lambda: list(plant.command) == [SAFE, SAFE])
    until(lambda: view.status.text() == "inactive" and state.trace.rows[-1, COMMAND] == SAFE)

    controller.end()
    until(lambda: view.status.text() == "no contact")
    until(lambda: source.request(Action.ACTIVATE) or "not sent" in state.reply)


def test_a_tuning_run_is_shown_and_stopped_and_its_controller_follows(rig, open_view):
    source, plant = watch(rig), SteppedJoint(rig)
    view = open_view(source)
    view.hide()
    tuner = plant.start_tuner()
    rig.wait(lambda: view.refresh() or view.status.text() == "tuning: not begun")
    state = source.state
    assert not view.send.isEnabled()
    rig.wait(lambda: view.buttons[Action.ACTIVATE].click() or state.reply.endswith("asked."))
    plant.begin()
    rig.wait(lambda: plant.step() or view.refresh() or any(abs(state.trace.rows[:, COMMAND]) > 0))
    commands = state.trace.rows[:, COMMAND]
    commands = commands[np.isfinite(commands)].tolist()
    assert commands == plant.commands.data[: len(commands)]
    assert all(map(math.isfinite, state.trace.rows[:, OUTPUT]))
    view.buttons[Action.STOP].click()
    assert tuner.wait(60) == 1
    assert "interrupted" in tuner.log
    announce(rig, "/configuration", described({"sample_period": 1}))
    rig.wait(lambda: view.refresh() or view.chooser.currentText() == "/arm/c")


def test_a_view_prefers_its_own_namespace_and_guesses_only_at_a_lone_loop(rig, monkeypatch):
    monkeypatch.setattr(monitor, "_DISCOVERY_SECONDS", 0.0)
    monkeypatch.setattr(monitor, "_SEARCH_SECONDS", 0.0)
    free, busy, placed = watch(rig), watch(rig), watch(rig, "-r", "__ns:=/mine")

    def found(node):
        announce(rig, f"{node[:-2]}/configuration", described({"sample_period": 1}, node=node))
        for source in (free, busy, placed):
            rig.wait(lambda source=source: source.poll() or node in source.loops)
            source.poll()
        return [source.state and source.state.loop.node for source in (free, busy, placed)]

    assert found("/other/c") == ["/other/c", "/other/c", None]
    busy.set_reference(1.0)
    assert busy.state.reply == "Not sent: nothing listens on /arm/reference."
    assert found("/c") == ["/c", "/other/c", None]
    assert found("/mine/c") == ["/c", "/other/c", "/mine/c"]
    announce(rig, "/old/configuration", json.dumps({"format": 1, "parameters": {}}))
    rig.wait(lambda: free.poll() or free.problem)
    assert free.problem.startswith("/old/configuration cannot be used: it is in format 1")


def test_l1_plot_opens_the_view_and_ends_cleanly(rig, qt):
    announce(rig, "/configuration", described({"sample_period": 1}))
    plot = rig.run(executable("plot"), XDG_CONFIG_HOME=str(rig.folder))
    rig.wait(lambda: rig.node.count_subscribers("/arm/trace"))
    plot.send_signal(signal.SIGINT)
    assert plot.wait(60) == 0, plot.log
    assert "Traceback" not in plot.log


@pytest.mark.skipif(bool(find_spec("rqt_plot")), reason="rqt_plot is installed")
def test_a_single_plot_names_the_package_that_it_lacks(monkeypatch, capsys):
    from l1_adaptive_ros.nodes.plot import main

    monkeypatch.setattr(sys, "argv", ["l1_plot", "zeta", "--ros-args", "-r", "__ns:=/arm"])
    assert main() == 2
    assert "needs the ROS package rqt_plot" in capsys.readouterr().err
