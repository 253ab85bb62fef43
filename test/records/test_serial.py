"""Text from a serial port gives the run's own numbers, in every common spelling."""

import numpy as np
import pytest

from l1_adaptive_ros.model.errors import InputError
from l1_adaptive_ros.records.align import align
from test.records.logs import COMMAND, COUNT, OUTPUT, TIME, assert_right, lines, read

BOOT = (
    "ets Jun  8 2016 00:22:57\n\nrst:0x1 (POWERON_RESET),boot:0x13 (SPI_FAST_FLASH_BOOT)\n"
    "configsip: 0, SPIWP:0xee\nclk_drv:0x00,q_drv:0x00,d_drv:0x00,cs0_drv:0x00\n"
    "mode:DIO, clock div:1\nload:0x3fff0018,len:4\nload:0x3fff001c,len:1044\nentry 0x400806ac\n"
    "Motor test v1.2, starting...\n"
)
PLOTTER = "time:{ms} pwm:{u} rpm:{y}"
NAMED = {
    "plotter": PLOTTER,
    "plotter with commas": "time:{ms},pwm:{u},rpm:{y}",
    "plotter with tabs": "time:{ms}\tpwm:{u}\trpm:{y}\t",
    "nothing between": "time:{ms}pwm:{u}rpm:{y}",
    "equals": "t={t} pwm={u} rpm={y}",
    "spaced equals": "Time = {t} s; PWM = {u} %; RPM = {y} rpm",
    "units": "t: {ms}ms, pwm: {u}%, Supply: 12.1V, rpm: {y} rad/s",
    "units and spaces": "t: {ms} ms pwm: {u} % Supply: 12.1 V rpm: {y}",
    "units in names": "Time (ms): {ms} | pwm (%): {u} | rpm [1/min]: {y}",
    "longer names": "Run time: {t}  Motor 1 pwm: {u}  Measured rpm: {y}",
    "words for values": "t={t} mode=AUTO pwm={u} state: OK rpm={y}",
    "a list": "t:{t} acc: 0.1, 0.2, 9.8 pwm:{u} rpm:{y}",
    "json": '{{"time_ms": {ms}, "pwm": {u}, "rpm": {y}, "ok": true}}',
    "no colons": "time {ms} pwm {u} rpm {y}",
    "names as cells": "time,{t},pwm,{u},rpm,{y}",
    "a leading time": "{ms} pwm:{u} rpm:{y}",
    "monitor": "{clock} -> pwm:{u} rpm:{y}",
    "monitor and a device clock": "{clock} -> tick:{us} pwm:{u} rpm:{y}",
    "platformio": "{clock} > pwm={u}, rpm={y}",
    "minicom": "[2024-03-01 {clock}] pwm={u} rpm={y}",
    "a bare stamp": "2024-03-01T{clock}Z pwm={u} rpm={y}",
    "esp-idf": "\x1b[0;32mI ({ms}) motor: pwm={u} rpm={y}\x1b[0m",
    "zephyr": "[{clock},000] <inf> main: pwm: {u}, rpm: {y}",
    "ros console": "[INFO] [{sec}.{nanosec:09d}] [motor]: pwm={u} rpm={y}",
    "teleplot": ">time:{ms}\n>pwm:{u}\n>rpm:{y}",
    "teleplot with stamps": ">pwm:{ms}:{u}§%|np\n>rpm,speeds:{ms}:{y}§rpm\n>state:running|t",
    "a line each": "{clock} -> pwm = {u}\n{clock} -> rpm = {y}\n{clock} -> -----",
    "tera term": "[Fri Mar 01 {clock} 2024] pwm:{u} rpm:{y}",
    "syslog": "Mar  1 {clock} robot motor[123]: pwm={u} rpm={y}",
    "a stamp with a zone": "2024-03-01T{clock}+01:00 pwm={u} rpm={y}",
    "a named stamp": '{{"time": "2024-03-01T{clock}Z", "pwm": {u}, "rpm": {y}}}',
    "ros 1": "[ INFO] [{sec}.{nanosec:09d}]: pwm={u} rpm={y}",
    "ros 1 in simulated time": "[ INFO] [1700000000.000000000, {t}]: pwm={u} rpm={y}",
    "python's logging": "INFO:root:t={t} pwm={u} rpm={y}",
    "pyserial's bytes": "b't:{t} pwm:{u} rpm:{y}\\r\\n'",
    "numpy's scalars": "{{'t': {t}, 'pwm': np.float64({u}), 'rpm': np.float64({y})}}",
    "arrows": "t -> {t}, pwm => {u}, rpm -> {y}",
    "a value on each row": "{t},pwm,{u}\n{t},rpm,{y}",
    "one marked line": ">t:{t},pwm:{u},rpm:{y}",
}
UNNAMED = {
    "monitor": "{clock} -> {u},{y}",
    "monitor with tabs": "{clock} -> {u}\t{y}",
    "monitor with spaces": "{clock} -> {u} {y}",
    "brackets": "[{clock}] {u};{y}",
    "a stamp and a tab": "2024-03-01 {clock}\t{u},{y}",
    "plain": "{t},{u},{y}",
    "units": "{ms}ms, {u}%, {y} rpm",
    "spaces": "{t} {u} {y}",
    "tuples": "({t}, {u}, {y})",
    "lists": "[{t}, {u}, {y}]",
    "bytes": "b'{t},{u},{y}\\r\\n'",
    "angle brackets after a stamp": "{clock} -> <{u},{y}>",
    "serial studio": "/*{t},{u},{y}*/",
    "a dollar and a semicolon": "${t} {u} {y};",
    "a checksum": "${t},{u},{y}*4F",
    "rtt": "00> {t},{u},{y}",
    "elapsed days": "[0 {clock}] {u},{y}",
    "minutes": "59:{t:04.1f},{u},{y}",
    "a duration": "0 days {clock},{u},{y}",
}


@pytest.mark.parametrize("name", NAMED)
def test_named_values(tmp_path, name):
    assert_right(read(tmp_path, lines(NAMED[name])))
    message = "Battery is low\n"
    noisy = BOOT + lines(NAMED[name], 0, 30) + message + lines(NAMED[name], 30)
    assert_right(read(tmp_path, noisy.replace("\n", "\r\n")))


@pytest.mark.parametrize("name", UNNAMED)
def test_unnamed_values_count_the_stamp_as_column_one(tmp_path, name):
    assert_right(read(tmp_path, lines(UNNAMED[name]), "2", "3"))
    noisy = BOOT + lines(UNNAMED[name], 0, 30) + "Battery is low\n" + lines(UNNAMED[name], 30)
    assert_right(read(tmp_path, noisy, "2", "3"))


@pytest.mark.parametrize("stamp", ["", "11:59:59.000 -> "])
def test_a_header_after_boot_messages_and_old_rows(tmp_path, stamp):
    pattern = stamp and "{clock} -> "
    old = f"{stamp}4,7.5\n{stamp}91000,4,7.5\n{stamp}91100,4,7.5\n"
    text = old + BOOT + f"{stamp}millis,pwm,rpm\n" + lines(pattern + "{ms},{u},{y}")
    assert_right(read(tmp_path, text))


@pytest.mark.parametrize("start", range(1, 22, 2))
def test_a_cut_first_line_is_left_out(tmp_path, start):
    assert_right(read(tmp_path, lines(PLOTTER)[start:]), first=1)


@pytest.mark.parametrize("cut", range(3, 24, 2))
def test_a_cut_last_line_is_left_out(tmp_path, cut):
    assert_right(read(tmp_path, lines(PLOTTER)[:-cut]), last=COUNT - 1)


def test_a_last_number_is_lost_only_if_it_is_cut(tmp_path):
    text = lines("{t},{u},{y}")
    assert np.isnan(read(tmp_path, text[:-5], "2", "3").output.value[-1])
    assert_right(read(tmp_path, text[:-1], "2", "3"))
    assert_right(read(tmp_path, lines(PLOTTER)[:-1]))


def test_cut_frames_are_left_out(tmp_path):
    recording = read(tmp_path, lines("<{t},{u},{y}>")[2:-4], "2", "3")
    assert_right(recording, first=1, last=COUNT - 1)


@pytest.mark.parametrize("noise", [b"\xff\xfe\x93\x00\xa1", b"\x80\x03\xf8", b"\x00\xf8\x81"])
def test_noise_at_the_start_is_no_signature(tmp_path, noise):
    assert_right(read(tmp_path, noise + b"\n" + lines(PLOTTER).encode()))


def test_a_traceback_ends_the_log(tmp_path):
    end = '^CTraceback (most recent call last):\n  File "log.py", line 12, in <module>\n'
    assert_right(read(tmp_path, lines("{t},{u},{y}") + end, "2", "3"))


def test_a_repeated_header_is_skipped_and_named(tmp_path):
    header, row = "time,pwm,rpm\n", "{t},{u},{y}"
    recording = read(tmp_path, header + lines(row, 0, 30) + header + lines(row, 30))
    assert_right(recording)
    assert "line 32" in recording.warnings[0]


def test_two_lines_that_ran_together_cost_one_sample(tmp_path):
    samples = align(read(tmp_path, lines(PLOTTER, 0, 30)[:-1] + " " + lines(PLOTTER, 30)))
    np.testing.assert_array_equal(samples.output, np.where(np.arange(COUNT) == 30, np.nan, OUTPUT))


@pytest.mark.parametrize("separator", ",\t ")
def test_a_signal_on_each_line(tmp_path, separator):
    signals = {"time": TIME, "pwm": COMMAND, "rpm": OUTPUT}
    rows = [separator.join([name, *map(str, values)]) for name, values in signals.items()]
    assert_right(read(tmp_path, "\n".join(rows) + "\n"))


def test_minutes_and_seconds_pass_the_hour(tmp_path):
    stamps = [f"{tenths // 600 % 60}:{tenths % 600 / 10:04.1f}" for tenths in range(35_980, 36_040)]
    rows = map("{},{},{}\n".format, stamps, COMMAND, OUTPUT)
    assert_right(read(tmp_path, "time,pwm,rpm\n" + "".join(rows)))


def test_a_setting_printed_at_boot_is_no_command(tmp_path):
    assert_right(read(tmp_path, "pwm:9000\n" + lines(PLOTTER)))
    assert_right(read(tmp_path, "pwm:9000\n" + lines("time:{ms} PWM:{u} rpm:{y}")))


def test_spaces_around_an_echoed_joint_do_not_make_it_another(tmp_path):
    text = lines("{sec}, {nanosec}, base, wheel, 0.5, {y}, {u}")
    assert_right(read(tmp_path, text, "effort[wheel]", "velocity[wheel]"))


def test_stamps_pair_the_lines_of_a_log_that_begins_within_a_sample(tmp_path):
    text = lines(">pwm:{ms}:{u}\n>rpm:{ms}:{y}").partition("\n")[2]
    assert_right(read(tmp_path, text), first=1)


def test_without_stamps_that_doubt_is_named(tmp_path):
    text = lines(">pwm:{u}\n>rpm:{y}")
    assert not read(tmp_path, text, period=0.1).warnings
    assert "wrong by one" in read(tmp_path, text.partition("\n")[2], period=0.1).warnings[0]


def test_a_lost_line_does_not_shift_the_rest(tmp_path):
    pattern = ">pwm:{u}\n>rpm:{y}"
    text = lines(pattern, 0, 20) + lines(">rpm:{y}", 20, 21) + lines(pattern, 21)
    recording = read(tmp_path, text, period=0.1)
    np.testing.assert_array_equal(recording.command.value[21:], COMMAND[21:])
    np.testing.assert_array_equal(recording.output.value, OUTPUT)


def test_teleplot_batches(tmp_path):
    points = (lines(f"{{ms}}:{{{name}}}").strip().replace("\n", ";") for name in "uy")
    assert_right(read(tmp_path, ">pwm:{}\n>rpm:{}\n".format(*points)))


def test_a_command_printed_only_on_change_is_held(tmp_path):
    text = "".join(
        lines(">pwm:{ms}:{u}\n" * (k % 20 == 0) + ">rpm:{ms}:{y}", k, k + 1) for k in range(COUNT)
    )
    np.testing.assert_array_equal(align(read(tmp_path, text)).command, np.repeat(COMMAND[::20], 20))


def test_decimal_commas(tmp_path):
    assert_right(read(tmp_path, lines("t={t:.2f}; pwm={u}; rpm={y}").replace(".", ",")))
    doubtful = "pwm: 3 rpm: 12,5\n" * 20
    with pytest.raises(InputError, match="one number or two"):
        read(tmp_path, doubtful)
    assert read(tmp_path, doubtful, decimal_mark=",").output.value[0] == 12.5


def test_a_value_in_another_unit_is_never_taken_as_it_is(tmp_path):
    volts, millivolts = "t:{t} pwm:{u} rpm:{y}V", "t:{t} pwm:{u} rpm:{y}mV"
    recording = read(tmp_path, lines(volts, 0, 9) + lines(millivolts, 9, 10) + lines(volts, 10))
    assert np.isnan(recording.output.value[9])
    assert "line 10" in recording.warnings[0]
    with pytest.raises(InputError, match="another unit"):
        read(tmp_path, lines(volts, 0, 40) + lines(millivolts, 40))


@pytest.mark.parametrize("between", [" ", "\n"])
def test_two_motors_are_told_apart(tmp_path, between):
    text = lines(f"left: pwm=1 rpm=2{between}right: pwm={{u}} rpm={{y}}")
    assert_right(read(tmp_path, text, "right pwm", "right rpm", period=0.1))
    with pytest.raises(InputError, match="several columns: 1 'left pwm', 3 'right pwm'"):
        read(tmp_path, text)


def test_an_unknown_name_lists_those_that_exist(tmp_path):
    with pytest.raises(InputError, match="columns are: 1 'time', 2 'pwm', 3 'rpm'"):
        read(tmp_path, lines(PLOTTER), output="speed")


def test_columns_that_spaces_have_always_numbered_keep_their_numbers(tmp_path):
    assert_right(read(tmp_path, lines("pwm: {u} rpm: {y}"), "2", "4", period=0.1))
    recording = read(tmp_path, lines(UNNAMED["monitor with spaces"]), "3", "4")
    assert_right(recording)
    assert "column 2" in recording.warnings[0]
