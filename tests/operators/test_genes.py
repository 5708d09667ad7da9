import random
from itertools import combinations_with_replacement

import numpy as np
import pytest
from deap import tools
from pymoo.operators.crossover.pntx import TwoPointCrossover
from pymoo.operators.crossover.sbx import SBX
from pymoo.operators.mutation.bitflip import BitflipMutation
from pymoo.operators.mutation.pm import PM

from maintopt import Binary, Choice, InputError, Integer, ListOf, Permutation, Real, from_deap, from_pymoo
from maintopt.operators import moves

FINITE = [
    Binary(),
    Binary(2),
    Binary(7),
    Integer(0, 3),
    Integer(-2, 2, length=3),
    Choice(["a", None, 3]),
    Choice(["a", None, 3], length=3),
    Permutation(1),
    Permutation(4),
    ListOf(Integer(1, 4), max_count=3, ascending=True),
    ListOf(Choice(["ab", "cd"]), min_count=1, max_count=4),
]
ENDLESS = [
    Real(-1, 1),
    Real(1e-9, 300, scale="log", length=3),
    ListOf(Real(0, 12), max_count=5, ascending=True),
    ListOf(Real(0.1, 9, scale="log"), min_count=2, max_count=2),
]


@pytest.mark.parametrize("gene", FINITE + ENDLESS)
def test_variation_stays_within_the_gene(gene):
    rng = np.random.default_rng(0)
    rows = gene.sample(60, rng)
    for _ in range(8):
        for row in [*rows, *gene.neighbours(rows[0])]:
            assert np.array_equal(gene.row(gene.value(row)), row)
        rows = gene.mutate(gene.cross(rows, rng.permutation(rows), rng), rng)


@pytest.mark.parametrize("gene", FINITE)
def test_mutation_reaches_every_value_and_the_size_counts_them(gene):
    rng, listed = np.random.default_rng(0), list(gene.every_row())
    rows, seen = np.tile(np.array(listed[0], float), (100, 1)), set()
    for _ in range(60):
        rows = gene.mutate(rows, rng)
        seen |= set(map(tuple, rows))
    assert seen == set(listed)
    assert gene.size == len(listed)


def test_a_small_integer_always_changes_and_its_bounds_are_sampled_fairly():
    gene, rng = Integer(0, 3), np.random.default_rng(0)
    rows = gene.sample(400, rng)
    assert np.bincount(rows.ravel().astype(int)).tolist() == [100] * 4
    assert (gene.mutate(rows, rng) != rows).all()


def test_schedules_start_at_every_density_and_with_periodic_ones():
    rows = Binary(35).sample(100, np.random.default_rng(0))
    assert {0, 35} < set(rows.sum(axis=1))
    assert set(rows.sum(axis=1) // 6) == set(range(6))
    assert sum(any(np.array_equal(row, np.arange(1, 36) % period == 0) for row in rows) for period in range(2, 19)) >= 6


@pytest.mark.parametrize(
    ("gene", "operator", "parents"),
    [
        (Real(0, 1, length=4), from_deap(tools.mutGaussian, mu=0, sigma=5, indpb=1), 1),
        (Integer(0, 9, length=4), from_deap(tools.cxBlend, alpha=0.5), 2),
        (Binary(8), from_deap(tools.cxTwoPoint), 2),
        (Binary(8), from_deap(tools.mutFlipBit, indpb=0.3), 1),
        (ListOf(Real(0, 1), max_count=5), from_deap(tools.cxOnePoint), 2),
        (Real(0, 1), from_pymoo(SBX(eta=3)), 2),
        (Integer(0, 99, length=3), from_pymoo(PM(eta=3)), 1),
        (Binary(8), from_pymoo(BitflipMutation()), 1),
        (Binary(8), from_pymoo(TwoPointCrossover()), 2),
        (ListOf(Real(0, 1), max_count=5), from_pymoo(SBX()), 2),
    ],
)
def test_other_libraries_operators_vary_a_gene_from_the_seed_alone(gene, operator, parents):
    groups, state = gene.sample(30 * parents, np.random.default_rng(0)).reshape(30, parents, -1), random.getstate()

    def children(seed):
        rng = np.random.default_rng(seed)
        return np.array([gene.row(gene.value(operator(gene, list(group), rng))) for group in groups])

    assert np.array_equal(children(1), children(1))
    assert not np.array_equal(children(1), children(2))
    assert random.getstate() == state


@pytest.mark.parametrize(
    "make",
    [
        lambda: Real(2, 1),
        lambda: Real(0, 1, scale="log"),
        lambda: Real(0, np.inf),
        lambda: Integer(0.5, 3),
        lambda: Binary(0),
        lambda: Choice([]),
        lambda: ListOf(Binary(3), max_count=2),
        lambda: from_pymoo(SBX),
    ],
)
def test_an_impossible_gene_is_refused(make):
    with pytest.raises(InputError):
        make()


def test_an_order_crossover_keeps_a_stretch_of_one_parent_and_the_order_of_the_other():
    gene, rng = Permutation(9), np.random.default_rng(0)
    first, second = np.tile(np.arange(9.0), (50, 1)), np.tile(np.arange(9.0)[::-1], (50, 1))
    possible = set()
    for start, end in combinations_with_replacement(range(10), 2):
        rest = [thing for thing in range(8, -1, -1) if not start <= thing < end]
        possible.add((*rest[:start], *range(start, end), *rest[start:]))
    children = set(map(tuple, gene.cross(first, second, rng)))
    assert len(children) > 15
    assert children <= possible
    with pytest.raises(InputError, match="each number from 0 to 8 once"):
        gene.row([0] * 9)


def test_arrays_start_at_every_sum_and_often_change_without_changing_it():
    gene, rng = Integer(0, 8, length=48), np.random.default_rng(0)
    rows = gene.sample(200, rng)
    assert set(rows.mean(axis=1).astype(int)) == set(range(8))
    changed = gene.mutate(rows, rng)
    assert 0.3 < np.mean((changed != rows).any(axis=1) & (changed.sum(axis=1) == rows.sum(axis=1))) < 0.6


def test_a_probe_changes_like_groups_each_in_its_own_way_and_within_their_ranges():
    count, age, other = Integer(0, 50), Real(100, 200, length=2), Integer(1000, 1050)
    groups = [[(count, slice(first, first + 1)), (age, slice(first + 1, first + 3))] for first in (0, 4)]
    rows = np.tile([10.0, 110, 120, 1010, 40, 180, 190, -1], (400, 1))
    moved = moves.probed([*groups, [(other, slice(3, 4))]], rows, np.random.default_rng(0))
    assert (moved >= [0, 100, 100, 1000, 0, 100, 100, -1]).all()
    assert (moved <= [50, 200, 200, 1050, 50, 200, 200, -1]).all()
    for columns in (slice(0, 3), slice(3, 4), slice(4, 7)):
        assert (moved != rows)[:, columns].any(axis=1).mean() > 0.9
    assert np.median(moved[:, [0, 4]], axis=0) == pytest.approx([10, 40], abs=2)
