"""Archives, and the corners of the region that they leave open, against their slow twins."""

import random
from operator import le

import pytest

from variantry.solver.kernel.pareto.archive import Archive
from variantry.solver.kernel.pareto.local_upper_bounds import LocalUpperBounds

HIGHEST = 1000


def archive_of(points, criteria):
    archive = Archive([0], range(criteria))
    for point in points:
        archive.offer(point, [hash(tuple(point)) % 1000])
    return archive


def contents(archive):
    solutions = [archive.solution(place) for place in range(len(archive))]
    return archive.front(), solutions, archive.improvements


@pytest.mark.parametrize("seed", range(40))
def test_a_merge_is_an_offer_of_each_solution(seed):
    chance, criteria = random.Random(seed), seed % 5
    own, other = (
        [chance.choices(range(6), k=criteria) for _ in range(chance.choice([0, 3, 40]))]
        for _ in range(2)
    )
    merged, offered, source = (archive_of(each, criteria) for each in (own, own, other))
    taken = [offered.offer(point, source.solution(n)) for n, point in enumerate(source.front())]
    assert merged.merge(source) == sum(taken)
    assert contents(merged) == contents(offered)


@pytest.mark.parametrize(("criteria", "count"), [(2, 300), (3, 300), (5, 30), (6, 1500)])
def test_the_corners_are_few_and_hold_every_uncovered_point(criteria, count):
    chance = random.Random(criteria)

    def near_a_plane():
        shares = [chance.random() for _ in range(criteria)]
        return [round(HIGHEST * share / sum(shares)) for share in shares]

    archive = archive_of([near_a_plane() for _ in range(count)], criteria)
    front, corners = archive.front(), LocalUpperBounds([(0, HIGHEST)] * criteria, archive).listed()
    assert len(corners) < 10_000
    is_sample = count > 1000
    for _ in range(100):
        point = [min(HIGHEST, value + chance.randrange(30)) for value in near_a_plane()]
        is_covered = any(all(map(le, known, point)) for known in front)
        is_open = any(all(map(le, point, corner)) for corner in corners)
        assert is_open or is_covered
        assert is_sample or not (is_open and is_covered)
