import pytest

from l1_adaptive_ros import ConfigError
from l1_adaptive_ros.config.load import load_config, shipped_config
from l1_adaptive_ros.config.settings.plant import PlantSettings
from l1_adaptive_ros.sim.fine_plant import FinePlant
from l1_adaptive_ros.sim.plant import Plant


@pytest.mark.parametrize("name", ["dc_motor", "heater", "position_servo", "rohrs"])
def test_it_meets_the_arx_plant_at_each_sample(name):
    values = {"plant.noise": 0, "plant.oversample": 10, "plant.initial_history": 1}
    settings = load_config(shipped_config(name), values).plant
    coarse, fine = Plant(settings, 1.0), FinePlant(settings, 1.0)
    for command in (1.0, -2.0, 0.5, 3.0, 3.0, 0.0):
        between = [fine.step(command) for _ in range(10)]
        assert between[-1] == pytest.approx(coarse.step(command), abs=1e-9)
        assert len(set(between)) == 10


def test_a_plant_with_no_continuous_form_is_refused():
    with pytest.raises(ConfigError, match=r"plant\.oversample"):
        FinePlant(PlantSettings(a=(0.5,), b=(1.0,), oversample=2), 1.0)
