import numpy as np
import pytest

import airfair


def test_steps_add_up_to_the_run(anomaly):
    simulation = airfair.Simulation(anomaly, replication=1)
    steps = [simulation.advance(step) for step in ["10 ms", 0.5, "1 min"]]
    stations = airfair.run(anomaly).table("stations").query("replication == 1")
    assert sum(step["delivered_bytes"] for step in steps).tolist() == stations.delivered_bytes.tolist()
    assert simulation.time == simulation.end == 2 and steps[0]["name"].tolist() == simulation.stations


def test_windows_take_effect_and_wrong_ones_change_nothing(anomaly):
    simulation = airfair.Simulation(anomaly)
    simulation.set_windows(np.array([1023, 15, 15]), 1023)
    for wrong in [(np.nan,), (-1,), ([1, 2],), ([7, 7, np.inf],), (31, 15), ("wide",)]:
        with pytest.raises(airfair.ExperimentError):
            simulation.set_windows(*wrong)
    for step in [0, -1, np.nan, np.inf, "10 kg"]:
        with pytest.raises(airfair.ExperimentError):
            simulation.advance(step)
    observed = simulation.advance(2)
    assert observed["cw_min"].tolist() == [1023, 15, 15] and observed["attempts"][0] < observed["attempts"][1] / 10
