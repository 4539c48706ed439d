import multiprocessing
import pickle
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env
from pettingzoo.test import parallel_api_test, parallel_seed_test

import airfair

ID = "airfair/ContentionWindow-v0"
CROWD = {"duration": "1 s", "warmup": "0 s", "phy": {"standard": "802.11a"}}
CROWD["stations"] = [{"count": 20, "rate": "54 Mbps"}]


def episode(env, action, seed=1):
    env.reset(seed=seed)
    steps = [env.step(action)]
    while not np.all(steps[-1][3]):
        steps.append(env.step(action))
    return np.array([step[0] for step in steps]), np.array([step[1] for step in steps])


@pytest.mark.parametrize("each", [False, True])
@pytest.mark.parametrize("continuous", [False, True])
def test_gymnasiums_checks_pass(each, continuous):
    check_env(gymnasium.make(ID, experiment=CROWD, each=each, continuous=continuous).unwrapped)


@pytest.mark.parametrize("continuous", [False, True])
def test_pettingzoos_checks_pass(continuous):
    def make():
        return airfair.envs.parallel_env(experiment=CROWD, step="10 ms", continuous=continuous)

    parallel_api_test(make(), num_cycles=150)
    parallel_seed_test(make)


def test_observations_and_rewards_mean_what_they_say():
    seen, rewards = episode(gymnasium.make(ID, experiment=CROWD), 3)
    fixed = airfair.run(CROWD | {"mac": {"cw_min": 127, "cw_max": 127}}).document()["points"][0]
    assert len(rewards) == 100 and rewards.mean() == pytest.approx(fixed["throughput_mbps"]["mean"], rel=0.03)
    assert seen[:, -1].mean(axis=0) == pytest.approx(
        [fixed["stations"][0]["failure_probability"]["mean"], 0.5], abs=0.05
    )
    assert (seen[1:, :-1] == seen[:-1, 1:]).all()
    own = gymnasium.make(ID, experiment=CROWD, reward=lambda observed: observed["throughput_mbps"].sum())
    assert episode(own, 3)[1] == pytest.approx(rewards)
    fair = gymnasium.make(ID, experiment=CROWD, reward="proportional-fairness", each=True)
    assert episode(fair, [3] * 20)[1].mean() > episode(fair, [0] + [6] * 19)[1].mean() + 1


def test_a_vector_holds_single_episodes_and_resets_itself():
    envs = gymnasium.make_vec(ID, num_envs=64, experiment=CROWD, step="100 ms")
    seen, rewards = episode(envs, np.full(64, 2))
    assert (rewards[:, 0] == episode(gymnasium.make(ID, experiment=CROWD, step="100 ms"), 2)[1]).all()
    assert (rewards[:, 0] != rewards[:, 1]).any() and seen[0] in envs.observation_space
    assert not envs.step(np.full(64, 2))[0].any() and envs.step(np.full(64, 2))[1].all()


def test_it_survives_a_fork_a_spawn_and_a_pickle():
    envs = gymnasium.make_vec(ID, num_envs=64, experiment=CROWD, step="100 ms")
    actions = np.full(64, 2)
    expected = episode(envs, actions)[1]
    assert (episode(pickle.loads(pickle.dumps(envs)), actions)[1] == expected).all()
    fork = multiprocessing.get_context("fork")
    child = fork.Process(target=lambda: np.testing.assert_equal(episode(envs, actions)[1], expected), daemon=True)
    child.start()
    child.join(120)
    assert child.exitcode == 0
    spawned = gymnasium.make_vec(ID, 1, "async", {"context": "spawn"}, experiment=CROWD, step="100 ms")
    assert (episode(spawned, [2])[1][:, 0] == expected[:, 0]).all()
    spawned.close()


def test_a_thousand_resets_do_not_grow_memory():
    env = gymnasium.make(ID, experiment=CROWD)

    def pages_after(resets):
        for _ in range(resets):
            env.reset()
            env.step(0)
        return int(Path("/proc/self/statm").read_text().split()[1])

    assert -pages_after(100) + pages_after(1000) < 250


@pytest.mark.parametrize(
    ("continuous", "action"),
    [(False, it) for it in [np.nan, 7, -1, 1.5, [1, 2], None, "1"]]
    + [(True, it) for it in [[np.nan], [np.inf], [0, 0]]],
)
def test_a_wrong_action_is_an_exception_and_costs_no_step(continuous, action):
    env = gymnasium.make(ID, experiment=CROWD, step="1 s", continuous=continuous).unwrapped
    env.reset()
    with pytest.raises(ValueError, match="action"):
        env.step(action)
    assert env.step(env.action_space.sample())[3]
    with pytest.raises(RuntimeError, match="reset"):
        env.step(env.action_space.sample())


@pytest.mark.parametrize("mode", list(gymnasium.vector.AutoresetMode))
@pytest.mark.parametrize(
    "options",
    [{}, {"max_episode_steps": 3, "each": True}, {"continuous": True, "reward": lambda it: it["attempts"][0]}],
)
def test_a_vector_does_what_gymnasiums_sync_mode_does(mode, options):
    options = options | {"experiment": CROWD, "step": "200 ms", "disable_env_checker": True}

    resets = [([5, 6, 7], None), (None, [1, 0, 0]), ([7, None, 1], None), ([9, 10, 11], [0, 1, 1]), (None, None)]

    def course(envs):
        envs.action_space.seed(0)
        all_that_it_gave = []
        for seed, mask in resets:
            all_that_it_gave.append(envs.reset(seed=seed, options=mask and {"reset_mask": np.array(mask, bool)}))
            for _ in range(7):
                *arrays, infos = envs.step(envs.action_space.sample())
                all_that_it_gave.append([*arrays, [it.dtype for it in arrays], {k: list(v) for k, v in infos.items()}])
                if mode == gymnasium.vector.AutoresetMode.DISABLED and arrays[3].any():
                    all_that_it_gave.append(envs.reset(options={"reset_mask": arrays[3]}))
        return all_that_it_gave, envs.metadata

    ours = gymnasium.make_vec(ID, 3, autoreset_mode=mode, **options)
    np.testing.assert_equal(
        course(ours), course(gymnasium.make_vec(ID, 3, "sync", {"autoreset_mode": mode}, **options))
    )


def test_one_seed_gives_a_vector_the_episodes_that_it_gives_one_environment_in_turn():
    envs, env = gymnasium.make_vec(ID, 3, experiment=CROWD), gymnasium.make(ID, experiment=CROWD)
    together = [episode(envs, np.array([3, 3, 3]), seed)[1].T for seed in [1, None]]
    in_turn = [episode(env, 3, seed)[1] for seed in [1] + [None] * 5]
    assert (np.concatenate(together) == in_turn).all()


@pytest.mark.parametrize("mode", [None, "sync"])
def test_a_vector_refuses_what_the_sync_mode_refuses(mode):
    envs = gymnasium.make_vec(ID, 2, mode, experiment=CROWD)
    with pytest.raises(gymnasium.error.ResetNeeded):
        envs.step(np.array([0, 0]))
    envs.reset()
    with pytest.raises(ValueError):
        envs.reset(seed=[1, 2, 3])
    for mask, error in [([True, False], TypeError), (np.ones(3, bool), ValueError), (np.zeros(2, bool), ValueError)]:
        with pytest.raises(error):
            envs.reset(options={"reset_mask": mask})


def test_a_flat_observation_has_the_same_numbers():
    flat, usual = (gymnasium.make(ID, experiment=CROWD, each=True, flat=it) for it in [True, False])
    assert flat.observation_space.shape == (400,)
    assert (episode(flat, [1] * 20)[0] == episode(usual, [1] * 20)[0].reshape(-1, 400)).all()
    parallel_api_test(agents := airfair.envs.parallel_env(experiment=CROWD, flat=True), num_cycles=3)
    agents.reset()
    assert {it.shape for it in agents.step(dict.fromkeys(agents.agents, 0))[0].values()} == {(20,)}


def test_actions_are_equal_steps_between_the_windows():
    env = gymnasium.make(ID, experiment=CROWD, windows=(15, 700), reward=lambda observed: observed["cw_min"][0])
    env.reset()
    assert [env.step(action)[1] for action in range(env.action_space.n)] == [15, 33, 72, 154, 328, 700]
