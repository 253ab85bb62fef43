"""Signals come out of bags of every kind, and a damaged bag gives one message."""

from pathlib import Path

import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore
from scipy.signal import lfilter

from l1_adaptive_ros.config.load import load_config
from l1_adaptive_ros.fit.file import parameter_text
from l1_adaptive_ros.fit.identify import Orders
from l1_adaptive_ros.fit.proposal import Choices
from l1_adaptive_ros.fit.record import fit_record
from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import align
from l1_adaptive_ros.records.bag import open_bag, read_messages
from l1_adaptive_ros.records.bag_signals import read_bag
from l1_adaptive_ros.records.read import TableOptions, read_records

BAGS = Path(__file__).resolve().parents[3] / "shared" / "data" / "bags"
needs_bags = pytest.mark.skipif(not BAGS.is_dir(), reason="the public bags are not in ../shared")
STORE = get_typestore(Stores.LATEST)
JOINTS, ARRAY = "sensor_msgs/msg/JointState", "std_msgs/msg/Float64MultiArray"
COMMAND = np.repeat(np.random.default_rng(0).choice([-1.0, 1.0], 30), 3)
OUTPUT = lfilter([0, 0.5], [1, -0.8], COMMAND)
NAMES = "/effort:data[1]", "/joint_states:velocity[wheel]"


def write_bag(path, storage=StoragePlugin.MCAP, compression=None):
    """A simulation at twice real time, whose joints change places from message to message."""
    types = STORE.types
    writer = Writer(path, version=9, storage_plugin=storage)
    if compression:
        writer.set_compression(compression, CompressionFormat.ZSTD)
    with writer:
        states = writer.add_connection("/joint_states", JOINTS, typestore=STORE)
        efforts = writer.add_connection("/effort", ARRAY, typestore=STORE)
        for k, (command, output) in enumerate(zip(COMMAND, OUTPUT, strict=True)):
            stamp = types["builtin_interfaces/msg/Time"](k // 10, k % 10 * 10**8)
            header, order = types["std_msgs/msg/Header"](stamp, ""), (-1) ** k
            speeds, nothing = np.array([output, 7.0][::order]), np.array([])
            state = types[JOINTS](header, ["wheel", "arm"][::order], nothing, speeds, nothing)
            layout = types["std_msgs/msg/MultiArrayLayout"]([], 0)
            effort = types[ARRAY](layout, np.array([0.0, command]))
            received = 17 * 10**17 + k * 5 * 10**7
            writer.write(states, received, STORE.serialize_cdr(state, JOINTS))
            writer.write(efforts, received + 10**6, STORE.serialize_cdr(effort, ARRAY))
    return path


@pytest.fixture
def bag(tmp_path):
    return write_bag(tmp_path / "bag")


@pytest.mark.parametrize("storage", [StoragePlugin.MCAP, StoragePlugin.SQLITE3])
@pytest.mark.parametrize("compression", [None, CompressionMode.FILE, CompressionMode.MESSAGE])
def test_every_storage_gives_the_same_samples(tmp_path, storage, compression):
    samples = align(read_bag(write_bag(tmp_path / "bag", storage, compression), *NAMES))
    assert samples.period == 0.1
    np.testing.assert_array_equal(samples.command, COMMAND)
    np.testing.assert_array_equal(samples.output, OUTPUT)


def test_the_parameter_file_names_the_topics(bag, tmp_path):
    fit = fit_record(read_bag(bag, *NAMES), "bag", None, Orders(1, 1, 1), Choices())
    (tmp_path / "fit.yaml").write_text(parameter_text(fit.proposal))
    settings = load_config(tmp_path / "fit.yaml").settings
    measured, sent = settings.measurement, settings.command
    assert (measured.topic, measured.type) == ("/joint_states", JOINTS)
    assert (measured.joint, measured.field) == ("wheel", "velocity")
    assert (sent.topic, sent.type, sent.index, sent.length) == ("/effort", ARRAY, 1, 2)


def test_several_pairs_from_one_bag_or_two(bag, tmp_path):
    pairs = [("/effort:data[0]", "/joint_states:velocity[arm]"), NAMES]
    for paths in ([bag], [bag, write_bag(tmp_path / "other")]):
        arm, wheel = read_records(paths, pairs, TableOptions())
        assert set(arm.output.value) == {7.0}
        np.testing.assert_array_equal(align(wheel).command, COMMAND)
    with pytest.raises(InputError, match="--time-unit does not go with a bag"):
        read_records([bag], pairs, TableOptions(time_unit="ms"))


def test_the_measurement_topic_never_becomes_the_command_topic(bag):
    assert list(read_bag(bag, "/joint_states:arm.velocity", NAMES[1]).topics) == ["measurement"]


@pytest.mark.parametrize(
    ("name", "listed"),
    [
        ("/speed:data", "topics are: /effort .*, /joint_states"),
        ("/joint_states:velocity[leg]", r"numbers are: .*velocity\[wheel\]"),
        ("/effort", r"numbers are: data\[0\], data\[1\]"),
    ],
)
def test_an_unknown_name_lists_those_that_exist(bag, name, listed):
    with pytest.raises(InputError, match=listed):
        read_bag(bag, NAMES[0], name)


def test_a_damaged_bag_gives_one_message(bag):
    (storage,) = bag.glob("*.mcap")
    storage.write_bytes(storage.read_bytes()[:2000])
    with pytest.raises(InputError, match="cannot read the bag"):
        read_bag(bag, *NAMES)
    (bag / "metadata.yaml").unlink()
    with pytest.raises(InputError, match="ros2 bag reindex"):
        read_bag(bag, *NAMES)


@needs_bags
@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_split_bag_is_read_to_its_end(storage):
    with open_bag(BAGS / "rosbag2_tests" / storage / "wbag") as reader:
        assert len(list(read_messages(reader, reader.connections))) == reader.message_count > 0


@needs_bags
def test_a_simulated_robot_is_timed_by_its_stamps():
    names = "/joint_states:velocity[0]", "/joint_states:position[0]"
    assert align(read_bag(BAGS / "abitobot_joint_states", *names)).period == pytest.approx(0.05)


@needs_bags
def test_an_empty_bag_says_so():
    with pytest.raises(InputError, match="no messages"):
        read_bag(BAGS / "rosbag2_tests/sqlite3/empty_bag", "/rosout:line", "/rosout:level")


def write_lockstep_bag(path, outputs_from):
    """The recorder met the plant 7 samples late, and heard each topic in bursts."""
    number, text = "std_msgs/msg/Float64", "std_msgs/msg/String"
    topics = {
        "/a/configuration": (text, ['{"parameters": {"lockstep": true, "sample_period": 5.0}}']),
        "/b/configuration": (text, ["not ours"]),
        "/a/command": (number, COMMAND),
        "/a/output": (number, OUTPUT[outputs_from:]),
        "/a/measurement": (number, [*OUTPUT[7:], 9.0]),
    }
    with Writer(path, version=9) as writer:
        for topic, (kind, values) in topics.items():
            connection = writer.add_connection(topic, kind, typestore=STORE)
            for k, value in enumerate(values):
                raw = STORE.serialize_cdr(STORE.types[kind](value), kind)
                writer.write(connection, k // len(topic) * 10**6 + k, raw)
    return path


def test_a_lockstep_run_is_timed_by_its_samples(tmp_path):
    names = "/a/command", "/a/measurement"
    samples = align(read_bag(write_lockstep_bag(tmp_path / "whole", 0), *names))
    assert samples.period == 5.0
    np.testing.assert_array_equal(samples.command[:-1], COMMAND[7:])
    np.testing.assert_array_equal(samples.output[:-1], OUTPUT[7:])
    with pytest.raises(InputError, match="lockstep"):
        read_bag(write_lockstep_bag(tmp_path / "late", 3), *names)
