"""Imports point one way. Those inside functions, and those only for type checking, count too."""

import ast
import graphlib
from pathlib import Path

import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "l1_adaptive_ros"
PATHS = {
    ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
}


def imports_in(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            for alias in node.names:
                inner = f"{node.module}.{alias.name}"
                yield inner if inner in PATHS else node.module


@pytest.fixture(scope="module")
def imports():
    return {name: set(imports_in(path.read_text("utf-8"))) for name, path in PATHS.items()}


def imported_by(folder, imports):
    """The names of our folders, and of other packages."""
    own = [used for name, used in imports.items() if name.split(".")[1:2] == [folder]]
    assert own
    return {x.removeprefix("l1_adaptive_ros.").split(".")[0] for x in set().union(*own)}


def test_hidden_imports_are_seen():
    source = "if TYPE_CHECKING:\n  import a\ndef f():\n  from l1_adaptive_ros import loop"
    assert set(imports_in(source)) == {"a", "l1_adaptive_ros.loop"}


def test_there_is_no_import_circle(imports):
    order = list(graphlib.TopologicalSorter(imports).static_order())  # CycleError names a circle
    assert set(PATHS) <= set(order)


def test_control_does_not_import_safety(imports):
    assert not imported_by("control", imports) & {"safety", "period"}


def test_a_period_needs_no_ros_no_files_and_no_clock(imports):
    forbidden = {"nodes", "rclpy", "os", "pathlib", "time", "datetime", "estimation", "ortools"}
    assert not imported_by("period", imports) & forbidden


def test_only_the_nodes_import_rclpy(imports):
    users = [name for name, used in imports.items() if any(x.startswith("rclpy") for x in used)]
    assert {name.split(".")[1] for name in users} == {"nodes"}
