"""setup.py and package.xml declare all that the code imports, and ship all that it reads."""

import ast
import re
import sys
from fnmatch import fnmatch
from pathlib import Path
from xml.etree import ElementTree

ROOT = Path(__file__).resolve().parents[1]
PACKAGE = ROOT / "l1_adaptive_ros"
SETUP = (ROOT / "setup.py").read_text(encoding="utf-8")
FROM_PIP = {"ortools", "rosbags", "threadpoolctl", "lvm_read", "mujoco"}
OPTIONAL = {"pinocchio", "control_msgs", "controller_manager_msgs"}  # in rosdep, but not for all


def imported():
    names = set()
    for file in [*PACKAGE.rglob("*.py"), *(ROOT / "launch").glob("*.py")]:
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                names.add(node.module)
    return {name.partition(".")[0] for name in names} - sys.stdlib_module_names - {PACKAGE.name}


def test_every_import_comes_from_rosdep_or_from_the_documented_pip_line():
    keys = {tag.text for tag in ElementTree.parse(ROOT / "package.xml").iter("exec_depend")}
    assert imported() - {key.removeprefix("python3-") for key in keys} - OPTIONAL == FROM_PIP
    assert {"ros2bag", "rosbag2_storage_default_plugins"} <= keys
    page = (ROOT / "docs" / "install.md").read_text(encoding="utf-8")
    assert set(re.search(r'pip install "numpy<2" (.*)', page)[1].split()) == FROM_PIP


def test_every_file_inside_the_package_is_shipped():
    patterns = ast.literal_eval(re.search(r"package_data=\{NAME: (\[.*?\])", SETUP, re.DOTALL)[1])
    files = [f for f in PACKAGE.rglob("*") if f.is_file() and "__pycache__" not in f.parts]
    assert [f for f in files if not (f.parent / "__init__.py").exists()] == []
    data = [f.relative_to(PACKAGE) for f in files if f.suffix != ".py"]
    assert [f for f in data if not any(fnmatch(f, pattern) for pattern in patterns)] == []
