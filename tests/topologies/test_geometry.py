import math
import sys
from fractions import Fraction
from itertools import combinations, pairwise, permutations
from random import Random

import numpy as np
import pytest

from tests.node_agent import centralized_spanners as plain
from tests.node_agent.hard_points import SHAPES, hard_points
from topologies.geometry import delaunay, greedy
from topologies.geometry.compiled import Kernel, expect_links
from topologies.geometry.cones import cone_of, cones_of, counterclockwise
from topologies.geometry.ordered_yao import Ring, processing_order
from topologies.geometry.paths import distances_within
from topologies.geometry.plane import distance, distances_from
from topologies.geometry.predicates import compare_lengths, in_circle, in_gabriel_disk, orientation
from topologies.geometry.segments import nearest

COMPASS = [(1, 0), (1, 1), (0, 1), (-1, 1), (-1, 0), (-1, -1), (0, -1), (1, -1)]


def sign(value):
    return (value > 0) - (value < 0)


def distinct_points(shape, seed, most, scale=1.0):
    spots = {(x * scale, y * scale): node for node, (x, y) in hard_points(shape, seed, most).items()}
    return {node: point for point, node in spots.items()}


@pytest.fixture(params=["plain", "compiled"])
def form(request, monkeypatch):
    """Runs the test with every kernel in one form, however hot it is."""
    for module in (delaunay, greedy):
        for name, value in vars(module).items():
            if isinstance(value, Kernel):
                monkeypatch.setattr(module, name, getattr(value, request.param))


@pytest.mark.parametrize("scale", [1, 1e-160, 1e-80, 1e99])
@pytest.mark.parametrize("shape", SHAPES)
def test_predicates_equal_integer_arithmetic(shape, scale):
    for seed in range(4):
        points = distinct_points(shape, seed, 8, scale)
        exact = plain.whole_numbers(points)
        heights = plain.lifted(exact)
        for ids in combinations(points, 4):
            floats, (a, b, c, d) = [points[node] for node in ids], [exact[node] for node in ids]
            assert orientation(*floats[:3]) == sign(plain.cross(a, b, c))
            assert in_gabriel_disk(*floats[:3]) == (sum((a[z] - c[z]) * (b[z] - c[z]) for z in (0, 1)) <= 0)
            assert compare_lengths(*floats) == sign(
                sum((a[z] - b[z]) ** 2 - (c[z] - d[z]) ** 2 for z in (0, 1))
            )
            if plain.cross(a, b, c) > 0:
                assert in_circle(*floats, ids) == plain.is_inside(exact, heights, ids[:3], ids[3])


def test_orientation_is_right_where_floats_are_wrong():
    far, wrong = ((12.0, 12.0), (24.0, 24.0)), 0
    for i in range(64):
        for j in range(64):
            point = (0.5 + i * 2**-53, 0.5 + j * 2**-53)
            truth = sign(plain.cross(*[tuple(map(Fraction, each)) for each in (point, *far)]))
            assert orientation(point, *far) == truth
            wrong += sign(plain.cross(point, *far)) != truth
    assert wrong > 100


def test_a_square_has_one_diagonal_whatever_its_ids():
    a, b, c, d = (0, 0), (1, 0), (1, 1), (0, 1)
    for p, q, r, s in permutations(range(4)):
        without_ac = in_circle(a, b, c, d, (p, q, r, s))
        assert without_ac == in_circle(c, d, a, b, (r, s, p, q)) != in_circle(b, c, d, a, (q, r, s, p))


@pytest.mark.parametrize("zero", [0.0, -0.0])
def test_each_grid_direction_starts_its_own_cone(zero):
    around = [(x or zero, y or zero) for x, y in COMPASS]
    for count in (1, 6, 8, 24, 135, 2**52):
        assert [cone_of((0.0, 0.0), point, count) for point in around] == [at * count // 8 for at in range(8)]


def test_a_hair_before_a_ray_is_in_the_cone_before():
    assert cone_of((0, 0), (1, -1e-300), 8) == 7
    assert cone_of((0, 0), (1, math.nextafter(1, 0)), 8) == 0
    assert cone_of((0, 0), (1e-300, 1), 8) == 1


def test_counterclockwise_order_is_exact():
    points = {
        1: (1, -1e-300),
        2: (1, -2e-300),
        3: (-1, 1e-300),
        4: (-1, -0.0),
        5: (-1, -1e-300),
        6: (1, -0.0),
    }
    assert counterclockwise((0, 0), points) == [6, 3, 4, 5, 2, 1]


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_stars_hold_exactly_the_triangles_with_empty_circles(shape, form):
    for seed in range(4):
        points = distinct_points(shape, seed, 11)
        exact = plain.whole_numbers(points)
        heights = plain.lifted(exact)
        for centre in points:
            others = {node: point for node, point in points.items() if node != centre}
            expected = {
                (a, b)
                for a, b in permutations(others, 2)
                if plain.cross(exact[centre], exact[a], exact[b]) > 0
                and not any(
                    plain.is_inside(exact, heights, (centre, a, b), c) for c in others.keys() - {a, b}
                )
            }
            star = delaunay.delaunay_star(centre, points[centre], others)
            assert set(star.triangles) == expected
            assert not expected or sorted(star.neighbours) == sorted({n for pair in expected for n in pair})


@pytest.mark.parametrize("direction", COMPASS)
def test_the_star_on_a_line_is_the_nearest_point_each_way(direction, form):
    line = {step: (step * direction[0], step * direction[1]) for step in (5, -3, 2, -4, 3)}
    assert sorted(delaunay.delaunay_star(0, (0, 0), line).neighbours) == [-3, 2]


def assert_greedy_at_each_node(arcs, lengths, factor, expected):
    ends = np.array(arcs, np.int64).T.ravel()
    for node in set(ends.tolist()):
        kept = greedy.greedy_at(node, ends, np.array(lengths), factor).tolist()
        assert sorted(map(tuple, kept)) == sorted(edge for edge in expected if node in edge)


@pytest.mark.parametrize("shape", SHAPES)
def test_greedy_equals_one_search_for_each_edge(shape, form):
    for seed, factor in enumerate([1.0, 1.05, 1.5, 2, 3]):
        points = distinct_points(shape, seed, 16)
        pairs = [pair for pair in combinations(sorted(points), 2) if plain.length(points, *pair) > 0]
        if len(pairs) == math.comb(len(points), 2):
            assert set(greedy.greedy_of_clique(points, factor)) == plain.greedy(points, pairs, factor)
        some = Random(seed).sample(pairs, (len(pairs) + 1) // 2)
        arcs = [*some, *((v, u) for u, v in some[::2])]
        lengths = np.array([plain.length(points, *arc) for arc in arcs])
        assert_greedy_at_each_node(arcs, lengths, factor, plain.greedy(points, some, factor))


@pytest.mark.parametrize("seed", range(5))
def test_an_edge_list_holds_the_first_of_each_pair_in_order(seed, form):
    random = Random(seed)
    # Multiples of the hash table's size all want one slot.
    pool = [-(2**63), 2**63 - 1, -1, *range(0, 2400, 240)]
    arcs = [(*random.sample(pool, 2), random.randrange(9)) for _ in range(60)]
    first = {(min(u, v), max(u, v)): length for u, v, length in reversed(arcs)}
    u, v, lengths = zip(*arcs, strict=True)
    for node in {*u, *v}:
        ids, place, low, high, found = greedy.edge_list(np.array(u + v), np.array(lengths, float), node)
        longest = max(length for *pair, length in arcs if node in pair)
        assert (ids.tolist(), ids[place]) == (sorted({*u, *v}), node)
        assert list(zip(ids[low], ids[high], found, strict=True)) == sorted(
            (*pair, length) for pair, length in first.items() if length <= longest
        )


@pytest.mark.parametrize("factor", [1.05, 3])
def test_greedy_breaks_many_ties_by_id(factor):
    points = {7 * node % 36: (float(node % 6), float(node // 6)) for node in range(36)}
    pairs = list(combinations(range(36), 2))
    arcs = Random(0).sample(pairs, len(pairs))
    lengths = [plain.length(points, *arc) for arc in arcs]
    assert_greedy_at_each_node(arcs, lengths, factor, plain.greedy(points, pairs, factor))


@pytest.mark.parametrize("count", [5, 25])
def test_greedy_chains_a_spot_by_id(count):
    arcs = [*combinations(range(count), 2), (0, count)]
    lengths = [-0.0 if u % 2 else 0.0 for u, _ in arcs[:-1]] + [1.0]
    assert_greedy_at_each_node(arcs, lengths, 1.5, [*pairwise(range(count)), (0, count)])


@pytest.mark.parametrize("count", [1, 5, 6, 8, 9001, 2**52])
def test_cones_and_lengths_of_many_equal_those_of_each(count):
    signed = [(0.0, 0.0), (-0.0, 0.0), (-0.0, -0.0), (-1.0, -0.0), (1.0, -1e-300), *COMPASS]
    for shape in SHAPES:
        points = dict(enumerate([*signed, *hard_points(shape, 0, 12).values()]))
        for apex in points.values():
            cones, lengths = cones_of(apex, points, points, count), distances_from(apex, points, points)
            assert cones == {node: cone_of(apex, point, count) for node, point in points.items()}
            assert lengths == {node: distance(apex, point) for node, point in points.items()}


def test_distances_stop_at_the_radius():
    graph = {1: [(2, 1.0), (3, 3.0)], 2: [(3, 1.0), (4, 0.0)], 3: [(5, 0.5)]}
    assert distances_within(graph.get, 1, 2.0) == {1: 0, 2: 1, 3: 2, 4: 1}


def test_the_hub_of_a_wheel_follows_few_of_its_neighbours():
    wheel = {20: list(range(20))} | {node: [20, (node + 1) % 20, (node - 1) % 20] for node in range(20)}
    order = processing_order(wheel)
    assert sorted(order) == sorted(wheel)
    assert max(len(set(wheel[node]) & set(order[:at])) for at, node in enumerate(order)) == 3


def test_cones_start_at_processed_neighbours_and_lose_nobody():
    ring = Ring((0, 0), dict(enumerate(COMPASS)))
    assert ring.cones([2, 5]) == [[3], [4], [6], [7], [0], [1]]
    assert [peer for cone in ring.cones([]) for peer in cone] == list(range(8))
    assert len(ring.cones([])) == 6
    assert ring.nearest([1, 4, 2]) == 2


def test_a_small_job_is_not_compiled_and_a_large_one_is():
    @Kernel
    def total(values):
        return values.sum()

    assert total(np.ones(10)) == 10
    assert "compiled" not in vars(total)
    assert total(np.ones(10_000)) == 10_000
    assert total.compiled.signatures


@pytest.mark.parametrize("is_large_job", [False, True])
def test_a_lesser_kernel_is_compiled_only_in_a_job_that_has_compiled_code(is_large_job, monkeypatch):
    @Kernel
    def triple(value):
        return 3 * value

    monkeypatch.setattr(Kernel, "_is_any_hot", is_large_job)
    triple._spent, triple._is_on_disk = 0.2, False
    assert triple(2) == 6
    assert ("compiled" in vars(triple)) == is_large_job


@pytest.mark.parametrize("links", [1000, 100_000])
def test_in_a_large_network_a_kernel_does_not_wait_to_load_its_compiled_form(links, monkeypatch):
    @Kernel
    def triple(value):
        return 3 * value

    monkeypatch.setattr(Kernel, "_is_job_large", False)
    monkeypatch.setattr(Kernel, "_is_any_hot", False)
    monkeypatch.delitem(sys.modules, "numba", raising=False)
    triple._spent, triple._is_on_disk, triple.compiled = 0.05, True, lambda value: "compiled"
    expect_links(links)
    assert triple(2) == ("compiled" if links > 1000 else 6)


@pytest.mark.parametrize("scale", [1, 1e-160, 1e99])
def test_nearest_is_exact_and_ties_go_to_the_lowest_id(scale):
    for shape in SHAPES:
        points = distinct_points(shape, 0, 24, scale)
        exact = plain.whole_numbers(points)
        for centre, (x, y) in exact.items():
            squares = {node: (u - x) ** 2 + (v - y) ** 2 for node, (u, v) in exact.items() if node != centre}
            assert nearest(points[centre], points, squares) == min(sorted(squares), key=squares.get)


def test_compiled_code_is_found_in_the_folder_that_numba_is_told_to_use(tmp_path, monkeypatch):
    def double(value):
        return 2 * value

    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert not Kernel(double)._is_on_disk
    assert Kernel(double).compiled(2) == 4
    assert list(tmp_path.rglob("*.nbi"))
    assert Kernel(double)._is_on_disk
