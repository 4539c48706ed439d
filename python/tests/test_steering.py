import json
import warnings
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test

import airfair

pytestmark = pytest.mark.filterwarnings("error::airfair.ExperimentWarning")

ID = "airfair/ContentionWindow-v0"
UP, DOWN, VOICE = {}, {"direction": "down"}, {"category": "voice", "traffic": {"type": "poisson", "rate": "50 pkt/s"}}
LABELS = ["s.1/best-effort", "s.2/best-effort", "s.1/voice", "s.2/voice", "ap/best-effort"]


def cell(*flows, **more):
    stations = [{"name": "s", "count": 2, "rate": {"mcs": 7}, "flows": list(flows)}]
    times = {"duration": "300 ms", "warmup": "0 s", "replications": 1}
    return times | {"phy": {"standard": "802.11n"}, "stations": stations} | more


MIXED = cell(UP, DOWN, VOICE, access_points=[{"scheduler": "airtime"}])


def policy(source, kind="python"):
    file = {"python": "my.py", "script": "my.rhai"}[kind]
    Path(file).write_text(source)
    return {"policy": {"type": kind, "file": file, "interval": "50 ms"}}


def warnings_of(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work()
    return [str(it.message) for it in caught if it.category is airfair.ExperimentWarning]


def settings_of(simulation):
    return [(it.cw_min, it.cw_max, it.aifsn, it.txop_us) for it in simulation.contenders]


def test_a_python_policy_a_script_and_a_simulation_set_the_same():
    of_access_point = {"cw_min": 3, "cw_max": 7, "aifsn": 2, "txop_us": 3000, "weights": [1, 3]}
    in_python = policy(f"def settings(all): return ({of_access_point} if c.is_access_point else None for c in all)")
    in_rhai = policy(
        f"fn settings(all) {{ all.map(|c| if c.is_access_point {{ #{json.dumps(of_access_point)} }}) }}", "script"
    )
    python, script = (airfair.run(MIXED | it).table("stations") for it in [in_python, in_rhai])
    simulation = airfair.Simulation(MIXED)
    simulation.set_contenders([None] * 4 + [of_access_point])
    assert python.equals(script)
    assert simulation.advance(1)["delivered_bytes"].tolist() == script.delivered_bytes.tolist()
    *stations, access_point = simulation.contenders
    assert access_point.throughput_mbps == pytest.approx(sum(flow.throughput_mbps for flow in access_point.flows))
    assert access_point.throughput_mbps > 3 * sum(it.throughput_mbps for it in stations)
    assert access_point.flows[1].delivered > 2 * access_point.flows[0].delivered


@pytest.mark.parametrize(
    "given",
    [
        [{"cw_min": 63}, {"cw_min": np.int8(63)}, None, {}, {"cw_min": 6.8, "aifsn": None}],
        {"s.1/best-effort": {"cw_min": 63}, "s.2": {"cw_min": 63}, "s.2/voice": None, "ap": {"cw_min": 7}},
        {"cw_min": np.array([63, 63, 3, 3, 7])},
        lambda all: [{"cw_min": 7 if it.is_access_point else 63} if it.category != "voice" else None for it in all],
    ],
)
def test_settings_come_in_several_forms(given):
    simulation = airfair.Simulation(MIXED)
    simulation.set_contenders(given)
    simulation.set_contenders(aifsn=4)
    assert [(it.cw_min, it.aifsn) for it in simulation.contenders] == [(63, 4), (63, 4), (3, 4), (3, 4), (7, 4)]


@pytest.mark.parametrize(
    ("last", "words"),
    [
        ({"cw_mim": 1}, "did you mean `cw_min`"),
        ({"cw_min": np.nan}, "`ap` in best-effort: `cw_min` is NaN"),
        ({"cw_min": "7"}, "is '7'"),
        ({"cw_min": True}, "is True"),
        ({"cw_max": 10**400}, "not a number from 0"),
        ({"aifsn": 16}, "1 to 15"),
        ({"txop_us": 2e6}, "at most 1 s"),
        ({"weights": [1, 0]}, "1e-12"),
        ({"weights": iter(int, 1)}, "each of its 2 flows"),
        (15, "must be a map"),
    ],
)
def test_one_wrong_entry_sets_nothing(last, words):
    simulation = airfair.Simulation(MIXED)
    before = settings_of(simulation)
    with pytest.raises(airfair.ExperimentError, match=words):
        simulation.set_contenders([{"cw_min": 1, "aifsn": 9}] * 4 + [last])
    assert settings_of(simulation) == before


@pytest.mark.parametrize("wrong", [None, 15, "ap", [], [None] * 6, {"pa": {}}, {"cw_min": [1, 2]}, {"weights": 1}])
def test_a_wrong_form_is_refused(wrong):
    with pytest.raises(airfair.ExperimentError):
        airfair.Simulation(MIXED).set_contenders(wrong)


@pytest.mark.parametrize(
    ("returned", "words"),
    [("{'cw_min': 7}", "each of the 5 contenders"), ("[{'aifs': 2}] * 5", "my.py: .*`s.1` in best-effort.*`aifsn`")],
)
def test_a_policy_that_returns_wrong_settings_fails_its_run(returned, words):
    with pytest.raises(airfair.RunError, match=words):
        airfair.run(MIXED | policy(f"def settings(contenders): return {returned}"))


def test_a_policy_is_warned_once_and_everywhere():
    idle = cell(DOWN, replications=3) | policy("def cw_min(stations): return [63] * 2\ndef settings(all): pass")
    for use in [airfair.run, airfair.analyze, lambda it: airfair.Simulation(it).advance(1)]:
        uncalled, unreached = warnings_of(lambda use=use: use(idle))
        assert "`settings` is never called" in uncalled and "sends nothing in best effort" in unreached
    airfair.run(cell(UP) | policy("def settings(s): return 63\ndef cw_min(all): return map(settings, all)"))


def test_only_the_keys_that_settings_override_are_warned_of():
    own = cell(UP, DOWN, mac={"cw_min": 31}, access_points=[{"cw_min": 7}])
    source = "def settings(all): return [{%r: 2} if c.is_access_point else None for c in all]"
    (text,) = warnings_of(lambda: airfair.run(own | policy(source % "cw_min")))
    assert "`cw_min` that the experiment sets for `ap`" in text
    airfair.run(own | policy(source % "aifsn"))


def test_a_simulation_warns_of_an_idle_window_and_does_not_show_it():
    simulation = airfair.Simulation(cell(DOWN))
    (text,) = warnings_of(lambda: [simulation.set_windows(it) for it in [63, 127]])
    assert "set_contenders" in text and simulation.advance(0.01)["cw_min"].tolist() == [15, 15]
    simulation.set_contenders(cw_min=7)
    assert simulation.advance(0.01)["cw_min"].tolist() == [7, 7]
    (text,) = warnings_of(lambda: simulation.set_contenders({"ap": {"weights": [1, 2]}}))
    assert "scheduler: airtime" in text


def test_a_simulation_warns_of_what_the_policy_overrides_and_loses_no_step():
    simulation = airfair.Simulation(MIXED | policy("def settings(all): return [{'aifsn': 5}] * 5"))
    simulation.set_contenders(cw_min=31)
    simulation.advance("100 ms")
    simulation.set_contenders(aifsn=2)
    with pytest.raises(airfair.ExperimentWarning, match="overrides AIFSNs"):
        simulation.advance("100 ms")
    assert simulation.advance("100 ms")["attempts"].all() and simulation.time == 0.2


def rewards(env, action):
    env.reset(seed=1)
    return np.array([env.step(action)[1] for _ in range(30)])


@pytest.mark.parametrize(
    ("experiment", "words"),
    [(cell(DOWN), 'steer="contenders"'), (cell(UP, policy={"type": "pf", "interval": "50 ms"}), "overrides windows")],
)
def test_an_environment_warns_once_over_all_its_episodes(experiment, words):
    envs = gymnasium.make_vec(ID, 4, experiment=experiment)
    (text,) = warnings_of(lambda: [rewards(envs, np.full(4, 6)) for _ in range(2)])
    assert words in text


def test_agents_steer_access_points_and_categories():
    down = gymnasium.make(ID, experiment=cell(DOWN), steer="contenders")
    assert rewards(down, 0).mean() > 1.5 * rewards(down, 6).mean()

    def of_access_point(observed):
        return observed["contenders"][-1].throughput_mbps

    env = gymnasium.make(ID, experiment=MIXED, steer="contenders", each=True, reward=of_access_point)
    assert env.unwrapped.steered == LABELS and env.observation_space.shape == (5, 10, 2)
    assert rewards(env, [6, 6, 6, 6, 0]).mean() > 5 * rewards(env, [0, 0, 0, 0, 6]).mean()
    with pytest.raises(ValueError, match="steer"):
        gymnasium.make(ID, experiment=MIXED, steer="flows")


def test_an_agent_sees_its_own_attempts_and_the_fair_reward_counts_each_flow():
    shown = []
    options = {"experiment": MIXED, "step": "300 ms", "steer": "contenders", "each": True}
    for reward in [lambda observed: shown.extend(observed["contenders"]) or 0, "proportional-fairness"]:
        env = gymnasium.make(ID, **options, reward=reward)
        env.reset(seed=1)
        seen, fairness, *_ = env.step([0] * 5)
    assert seen[:, -1, 0] == pytest.approx([it.failure_probability for it in shown]) and seen.any()
    assert fairness == pytest.approx(np.mean([np.log(f.throughput_mbps + 1e-3) for it in shown for f in it.flows]))


@pytest.mark.parametrize("reward", ["throughput", "proportional-fairness"])
def test_where_stations_are_the_contenders_both_give_the_same(reward):
    one, other = (
        gymnasium.make_vec(ID, 2, experiment=cell(UP), each=True, reward=reward, steer=steer)
        for steer in ["stations", "contenders"]
    )
    assert (rewards(one, [[0, 3], [2, 1]]) == rewards(other, [[0, 3], [2, 1]])).all()


def test_the_libraries_checks_pass():
    check_env(gymnasium.make(ID, experiment=MIXED, steer="contenders", each=True).unwrapped)
    parallel_api_test(agents := airfair.envs.parallel_env(experiment=MIXED, steer="contenders"), num_cycles=50)
    assert agents.possible_agents == LABELS
    namesake = cell(stations=[{"name": "ap", "rate": {"mcs": 7}, "flows": [UP, DOWN]}])
    assert len(set(airfair.envs.parallel_env(experiment=namesake, steer="contenders").possible_agents)) == 2


def test_every_access_point_has_an_agent_only_where_stations_join_at_random():
    def agents(shadowing):
        station = {"rate": {"mcs": 0}, "position": ["9 m", "0 m"], "flows": [DOWN]}
        two = [{"name": "left", "position": ["0 m", "0 m"]}, {"name": "right", "position": ["20 m", "0 m"]}]
        space = {"access_points": two, "propagation": {"type": "log-distance", "shadowing": shadowing}}
        with pytest.warns(airfair.ExperimentWarning, match="no station joins it"):
            return airfair.envs.parallel_env(experiment=cell(stations=[station], **space), steer="contenders")

    assert agents("0 dB").possible_agents == ["left/best-effort"]
    env, totals = agents("5 dB"), []

    def play():
        for seed in range(8):
            env.reset(seed=seed)
            totals.append(env.step(dict.fromkeys(env.agents, 0))[1]["left/best-effort"])

    (text,) = warnings_of(play)
    assert env.possible_agents == ["left/best-effort", "right/best-effort"] and "nothing to steer" in text
    assert all(totals)
