"""The arguments and the output folder that `simulate` and `demo` share."""

import argparse
import itertools
from pathlib import Path

from l1_adaptive_ros.config.load import Config, load_config, locate_config
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.model.errors import ConfigError, InputError


def add_run_arguments(parser: argparse.ArgumentParser, folder: str) -> None:
    """Options that override the config, and say where results go."""
    parser.add_argument("--seed", help="seed of the plant")
    parser.add_argument("--steps", help="samples to run")
    parser.add_argument("--method", help="anchored or paper")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="override any parameter, such as plant.perturbation=deterministic or model.b=[1,0.5]",
    )
    parser.add_argument(
        "--out", type=Path, help=f"folder for the results (default: a new {folder})"
    )
    parser.add_argument("--force", action="store_true", help="overwrite results in --out")
    parser.set_defaults(default_folder=folder)


def load_run_config(arguments: argparse.Namespace) -> Config:
    """The config with the command line's overrides."""
    named = {
        "plant.seed": arguments.seed,
        "plant.steps": arguments.steps,
        "estimator.method": arguments.method,
    }
    overrides = {name: value for name, value in named.items() if value is not None}
    for setting in arguments.set:
        name, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting}: must be NAME=VALUE")
        items = [item for item in value.strip("[]").split(",") if item.strip()]
        overrides[name] = items if value.startswith("[") else value
    return load_config(locate_config(arguments.config), overrides)


def check_simulated(config: Config) -> PlantSettings:
    """What holds for the whole run. Raises ConfigError unless each loop has a model and a plant."""
    from l1_adaptive_ros.sim.joints import make_joints, shared_plant

    for joint, loop in config.loops().items():
        if loop.settings.model is None:
            whose = f"joint {joint}: " if joint else ""
            raise ConfigError(
                f"{whose}model.b is missing: the `model` section is required; the tuner "
                "(tune.launch.py) writes one from limits, and `l1-adaptive fit` from a log"
            )
    make_joints(config)
    return shared_plant(config)


def choose_folder(arguments: argparse.Namespace, files: tuple[str, ...]) -> Path:
    """Where these files may be written. Nothing is overwritten unasked."""
    if arguments.out is None:
        numbered = (f"{arguments.default_folder}_{number}" for number in itertools.count(2))
        names = itertools.chain([arguments.default_folder], numbered)
        return next(Path(name) for name in names if not Path(name).exists())
    for name in files:
        if (arguments.out / name).exists() and not arguments.force:
            raise InputError(f"{arguments.out / name} exists; add --force to overwrite it")
    return Path(arguments.out)
