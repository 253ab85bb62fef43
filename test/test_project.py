"""The docs and the packaging say what the code does."""

import doctest
import re
import subprocess
import sys
from pathlib import Path

import pytest

from l1_adaptive_ros import Status, loop
from l1_adaptive_ros.nodes.topics.names import RECORDED
from scripts import parameter_page

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
CORE = ("model", "reference", "estimation", "control", "safety", "link")


def read(name):
    return (ROOT / name).read_text(encoding="utf-8")


def test_the_parameter_reference_is_current():
    assert read(parameter_page.PAGE) == parameter_page.render(), (
        "run: python -m scripts.parameter_page"
    )


def test_ci_tries_the_oldest_versions_that_setup_allows():
    allowed = re.search(r"install_requires=\[(.*?)\]", read("setup.py"), re.DOTALL)[1]
    oldest = dict(re.findall(r"(?m)^([\w-]+)==(\S+)", read(".ci/oldest.txt")))
    assert dict(re.findall(r'"([\w-]+)>=([^"]+)"', allowed)) == oldest
    assert oldest["numpy"].startswith("1.26")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, heading in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", read(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if heading:
            titles = re.findall(r"(?m)^#+ (.*)", read(target).lower())
            assert heading in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]
    assert page.name == "README.md" or f"docs/{page.name}" in read("README.md")


def test_every_topic_and_status_is_described():
    page = read("docs/nodes.md")
    assert [name for name in (*RECORDED, *Status) if f"`{name}`" not in page] == []


def test_the_deployment_page_shows_the_shipped_file():
    shown = re.search(r"```yaml\n(.*?)```", read("docs/deployment.md"), re.DOTALL)[1]
    assert shown in read("config/joint_limits.yaml")


def test_the_library_examples_run(monkeypatch):
    monkeypatch.chdir(ROOT)
    for result in (
        doctest.testmod(loop),
        doctest.testfile("docs/library.md", module_relative=False, encoding="utf-8"),
    ):
        assert result.attempted > 0
        assert result.failed == 0


def test_the_library_and_the_offline_commands_load_no_ros():
    modules = "l1_adaptive_ros.cli.main, l1_adaptive_ros.report.page"
    code = f"import sys, {modules}; sys.exit('rclpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=False).returncode == 0


def imports_of(folder):
    sources = "".join(map(read, (ROOT / "l1_adaptive_ros" / folder).rglob("*.py")))
    return set(re.findall(r"(?m)^ *(?:from|import) (?:l1_adaptive_ros\.)?([\w.]+)", sources))


@pytest.mark.parametrize("folder", CORE)
def test_the_core_has_no_ros_no_files_and_no_clock(folder):
    ours = {path.stem for path in (ROOT / "l1_adaptive_ros").iterdir()}
    used = {x.split(".")[0] for x in imports_of(folder) if not x.startswith("config.settings")}
    assert used & ours <= ({"model"} if folder == "model" else set(CORE))
    assert not used & {"rclpy", "os", "pathlib", "time", "datetime", "yaml"}


def test_the_parameters_do_not_depend_on_the_simulator():
    assert not [name for name in imports_of("config") if name.split(".")[0] == "sim"]
