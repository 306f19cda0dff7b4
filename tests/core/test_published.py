import numpy as np
import pytest

from cmclp.core import Method, Problem, Settings, fewest, solve, straight_costs
from cmclp.core.effort import Effort
from cmclp.core.instance.instance import Instance
from cmclp.core.published import algorithm as published
from enumeration import best_plan, random_problem

seeds = pytest.mark.parametrize("seed", range(10))


@seeds
def test_universal_sampling_gives_each_its_expected_share_rounded(seed):
    rng = np.random.default_rng(seed)
    fitness = rng.random(9) * (rng.random(9) < 0.8)
    counts = np.bincount(published.universal_sampling(fitness, 20, rng), minlength=9)
    assert np.all(np.abs(counts - 20 * fitness / fitness.sum()) < 1)


@seeds
def test_uniform_crossover_deals_each_bit_to_one_child(seed):
    rng = np.random.default_rng(seed)
    first, second = rng.random((2, 200)) < 0.5
    one, other = published.uniform_crossover(first, second, rng)
    assert np.array_equal(one & other, first & second) and np.array_equal(one | other, first | second)
    assert 0.3 < np.mean(one[first != second] == first[first != second]) < 0.7


@seeds
def test_order_based_crossover_imposes_one_order_and_leaves_the_rest(seed):
    rng = np.random.default_rng(seed)
    first, second, positions = rng.permutation(12), rng.permutation(12), rng.random(12) < 0.5
    child = published.order_based_crossover(first, second, positions)
    picked = np.isin(first, second[positions])
    assert child[picked].tolist() == second[positions].tolist()
    assert child[~picked].tolist() == first[~picked].tolist()


@seeds
def test_mutations_flip_one_bit_and_move_one_node(seed):
    rng = np.random.default_rng(seed)
    bits, order = rng.random(12) < 0.5, rng.permutation(12)
    assert np.sum(published.flip_bit(bits, rng) != bits) == 1
    moved = published.insert_elsewhere(order, rng)
    assert sorted(moved) == sorted(order) and moved.tolist() != order.tolist()
    assert any(np.array_equal(moved[moved != node], order[order != node]) for node in order)


def test_replacement_keeps_the_best_and_refuses_duplicates():
    def member(code, fitness):
        return published.Chromosome(np.array([True]), np.array([code]), (fitness, 0))

    population = [member(1, 9), member(2, 3)]
    keys = {each.key for each in population}
    for child in (member(1, 9), member(3, 2), member(4, 5)):
        published.replace_worst(population, keys, child)
    assert [each.order[0] for each in population] == [1, 4]


@pytest.mark.parametrize(("order", "served"), [([0, 1], [0]), ([1, 0], [1])])
def test_nodes_are_assigned_in_the_order_of_the_permutation(order, served):
    model = Instance(Problem([30, 50], straight_costs([[0, 0], [1, 0]], [[0, 0]], 5), 1, 60))
    algorithm = published.PublishedAlgorithm(model, Settings(), 1, np.random.default_rng(0))
    assert algorithm.decode(np.array([True]), np.array(order), Effort(1))[1].demand.tolist() == served


@pytest.mark.parametrize(("penalty", "covered"), [(None, 100), (60, 3)])
def test_the_penalty_counts_each_unassigned_node(penalty, covered):
    costs = straight_costs([[0, 0], [9, 0], [9, 0], [9, 0]], [[0, 0], [9, 0]], 1)
    assert (
        solve(Problem([100, 1, 1, 1], costs, 1), Settings(Method.PUBLISHED, penalty=penalty, generations=3)).covered
        == covered
    )


@pytest.mark.parametrize("seed", range(20))
def test_plans_are_valid_and_the_uncapacitated_ones_optimal(seed):
    problem = random_problem(seed, **({"capacities": np.inf} if seed % 2 else {}))
    plan, best = solve(problem, Settings(Method.PUBLISHED, generations=4)), best_plan(problem)[0]
    assert plan.covered <= best * (1 + 1e-8) <= plan.upper_bound * (1 + 2e-8)
    assert seed % 2 == 0 or plan.covered == pytest.approx(best)


def test_the_search_for_the_fewest_ends_when_the_generations_are_set():
    xy = np.random.default_rng(0).random((80, 2))
    answer = fewest(Problem(1.0, straight_costs(xy, xy, 0.25), 0), 90, Settings(Method.PUBLISHED, generations=1))
    assert answer.target_met and len(answer.plan.sites) > answer.lower_bound
