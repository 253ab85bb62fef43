"""Serves both `colcon build` and `pip install`."""

import sys
from pathlib import Path

from setuptools import find_packages, setup

NAME = "l1_adaptive_ros"
NODES = ("controller", "estimator", "plant", "excitation", "tuner", "plot")
MESSAGES = (
    *("std-msgs", "std-srvs", "sensor-msgs", "geometry-msgs"),
    *("diagnostic-msgs", "trajectory-msgs"),
)
MUJOCO = "mujoco>=3.2"
SIMULATORS = (MUJOCO, "tclab>=1.0", "gym-electric-motor>=3.0", "jsbsim>=1.2")
RIVALS = ("padasip>=1.2", "simple-pid>=2.0", "pyadrc>=0.6", "cmaes>=0.10")
PINOCCHIO = "pin>=3.1"


def ros_wheels(rclpy: str, messages: str) -> list[str]:
    """The community wheels of one ROS 2 distribution."""
    return [f"ros-rclpy[fastrtps]=={rclpy}", *(f"ros-{name}=={messages}" for name in MESSAGES)]


def files(folder: str, pattern: str) -> list[str]:
    """Relative paths, as setuptools and colcon want them."""
    return sorted(map(str, Path(folder).glob(pattern)))


def shims() -> list[str]:
    """pip puts scripts in bin/, but launch looks in lib/<package>/: point from there to bin/."""
    folder = Path("build", "shims")
    folder.mkdir(parents=True, exist_ok=True)
    for node in NODES:
        shim = folder / f"l1_{node}"
        shim.write_text(f'#!/bin/sh\nexec "$(dirname "$0")/../../bin/l1_{node}" "$@"\n')
        shim.chmod(0o755)
    return files(str(folder), "l1_*")


data_files = [
    ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
    (f"share/{NAME}", ["package.xml", *files(".", "plugin.xml")]),
    (f"share/{NAME}/launch", files("launch", "*.launch.py")),
    (f"share/{NAME}/config", files("config", "*.*")),
]
if "bdist_wheel" in sys.argv:
    data_files.append((f"lib/{NAME}", shims()))

setup(
    name=NAME,
    version="0.1.0",
    description="ℓ1-optimal adaptive control of a poorly known SISO plant, for ROS 2",
    license="Apache-2.0",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={NAME: ["py.typed", "report/*.js", "report/*.css"]},
    data_files=data_files,
    install_requires=[
        "numpy>=1.26.0",
        "scipy>=1.11.4",
        "ortools>=9.10.4067",
        "PyYAML>=6.0.1",
        "matplotlib>=3.6.3",
        "pandas>=2.1.4",
        "python-dateutil>=2.8.2",
        "threadpoolctl>=3.1.0",
        "rosbags>=0.11.7",
        "tqdm>=4.66.2",
        "openpyxl>=3.1.2",
        "h5py>=3.10.0",
        "lvm_read>=1.26",
    ],
    extras_require={
        "ros": ros_wheels("7.1.6", "5.3.6"),
        "ros-kilted": ros_wheels("9.1.2", "5.5.1"),
        "mujoco": [MUJOCO],
        "urdf": [PINOCCHIO],
        # The wheel of PyQt5 5.15.12 does not find Qt's platform plugins.
        "view": ["pyqtgraph>=0.13.3", "PyQt5>=5.15,<5.15.12"],
        "test": ["pytest>=7.4", "pytest-xdist>=3.4", "hypothesis>=6.98"],
        "lint": [
            "ruff==0.17.8",
            "mypy==2.5.0",
            "types-PyYAML",
            "types-python-dateutil",
            "types-openpyxl",
        ],
        "benchmarks": [*RIVALS, *SIMULATORS, PINOCCHIO, "psutil>=5.9"],
    },
    entry_points={
        "console_scripts": [
            f"l1-adaptive = {NAME}.cli.main:main",
            *(f"l1_{node} = {NAME}.nodes.{node}:main" for node in NODES),
        ]
    },
)
