import os
from datetime import datetime, timedelta

import pytest
from django.db import connection
from django.db.models import Count, Q
from django.utils import timezone
from hypothesis import given, settings
from hypothesis import strategies as st

from apps.audit.prepared import prepared
from apps.transfers.choices import Triage
from apps.transfers.models import Request
from tests.support.cell import at_once


def wide(pks, color, since, *, newest_first=False):
    found = Request.objects.filter(Q(pk__in=pks) | Q(triage=color), called_at__gte=since)
    return found.select_related("patient", "assessment").order_by("-pk" if newest_first else "pk")


def counted(pks, color, since, *, newest_first=False):
    groups = wide(pks, color, since).values_list("triage").annotate(Count("pk"))
    return groups.order_by("-triage" if newest_first else "triage")


def in_full(found):
    return [
        (each.called_at, each.concerns, each.patient.tracking_id, each.mci_victim) if hasattr(each, "pk") else each
        for each in found
    ]


def test_it_gives_what_the_plain_query_gives(cell):
    start, colors = timezone.now(), ("red", "yellow", "green")
    made = [cell.call(triage=colors[n % 3], called_at=start - timedelta(minutes=n)) for n in range(9)]

    @settings(max_examples=60)
    @given(
        st.lists(st.sampled_from([0, *(each.pk for each in made)]), max_size=20),
        st.sampled_from([*colors, "", "%s", "' OR 1=1 --"]),
        st.integers(-1, 9),
        st.booleans(),
    )
    def same(pks, color, minutes, newest_first):
        # In the region's zone, which is not the database's.
        arguments = (pks, color, timezone.localtime(start - timedelta(minutes=minutes)))
        for build in (wide, counted):
            plain = build(*arguments, newest_first=newest_first)
            assert in_full(prepared(build)(*arguments, newest_first=newest_first)) == in_full(plain)

    same()


def among(places: list[int], colors: list[str], place: int, since: datetime, *, leave_out=False):
    chosen = Q(destination__in=places) | Q(triage__in=colors) | Q(carrier=place)
    found = Request.objects.filter(~chosen if leave_out else chosen, called_at__gte=since)
    return found.order_by("pk").values_list("pk", flat=True)


def outcome(run):
    try:
        return list(run())
    except Exception as error:
        return type(error)


def test_odd_arguments_give_what_the_plain_query_gives(cell):
    start = timezone.now() - timedelta(minutes=1)
    cell.at("en_route"), cell.at("offered", triage="green"), cell.call(triage="yellow"), cell.call(triage="")
    ids = [each.pk for each in cell.places.values()]
    odd = st.sampled_from([None, True, False, "", "x", str(ids[1]), f" {ids[1]}", ids[1] + 0.5, 2**70, Triage.RED])
    numbers, colors = st.sampled_from([0, *ids]), st.sampled_from(["red", "green", "", Triage.YELLOW])

    def lists(usual):
        return st.lists(usual, max_size=6) | st.lists(usual | odd, max_size=6) | st.tuples(usual, usual)

    @settings(max_examples=400)
    @given(
        lists(numbers),
        lists(colors),
        numbers | odd,
        st.sampled_from([start, start, start, start.isoformat(), None]),
        st.booleans(),
    )
    def same(places, colors, place, since, leave_out):
        arguments = (places, colors, place, since)
        plain = outcome(lambda: among(*arguments, leave_out=leave_out))
        assert outcome(lambda: prepared(among)(*arguments, leave_out=leave_out)) == plain

    same()


def test_a_list_is_not_cut_at_none(cell):
    one, other = cell.call(), cell.call()
    assert prepared(wide)([one.pk, None, other.pk], "", timezone.now() - timedelta(days=1)) == [one, other]


@pytest.mark.both_ways
def test_the_switch_is_off_in_the_second_run_and_only_then(db, pytestconfig):
    built = []

    @prepared
    def numbered(pk: int):
        built.append(pk)
        return Request.objects.filter(pk=pk)

    numbered(1), numbered(2)
    is_second_run = pytestconfig.getoption("markexpr") == "both_ways" or os.environ.get("TEST_PREPARED_QUERIES") == "0"
    assert (built == [1, 2]) == is_second_run


def test_it_is_built_once_and_read_each_time(cell, django_assert_num_queries, settings):
    settings.PREPARED_QUERIES = True
    built = []

    @prepared
    def statuses(pks):
        built.append(pks)
        return Request.objects.filter(pk__in=pks).values_list("status", flat=True)

    one, other = cell.call(), cell.at("offered")
    assert (statuses([one.pk]), statuses([other.pk])) == (["awaiting_level"], ["offered"])
    cell.step(one, "designate")
    assert (statuses([one.pk]), len(built)) == (["awaiting_bed"], 1)
    with django_assert_num_queries(0):
        assert statuses([]) == []


def test_threads_share_a_statement_and_keep_their_own_values(transactional_db, cell):
    made, read = [cell.call() for _ in range(4)], prepared(wide)
    since = timezone.now() - timedelta(days=1)
    connection.close()
    found = at_once(4, lambda number: {read([made[number].pk], "", since)[0].pk for _ in range(50)})
    assert found == [{each.pk} for each in made]
