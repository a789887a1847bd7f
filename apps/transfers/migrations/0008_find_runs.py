"""Fill the new columns from what release 0.2.0 kept. Old digests do not cover them, so history rows are filled too."""

from collections import defaultdict
from datetime import timedelta

from django.db import migrations
from django.db.models import Q

# Departures on one unit that were recorded this close together were one departure.
TOGETHER = timedelta(minutes=5)


def name_hidden_states(registry, editor):
    for prefix in ("", "Historical"):
        requests = registry.get_model("transfers", f"{prefix}Request")._base_manager
        # An unlisted facility that was typed as "Home" had an offer.
        at_home = Q(level_of_care="home") | Q(offered_at=None)
        requests.filter(at_home, facility_name="Home", destination=None).update(goes_home=True)
        own_work = requests.filter(changed_by="coordcell")
        (own_work.filter(history_user_id=None) if prefix else own_work).update(automatic=True)
        registry.get_model("transfers", f"{prefix}Offer")._base_manager.filter(no_room=True).update(cause="no_bed")


def rode_together(first, other):
    """Both had the same listed unit from the same place, and `first` was given it first."""
    if first.departed_at and other.departed_at and abs(first.departed_at - other.departed_at) <= TOGETHER:
        return True
    if first.facility_name != other.facility_name:
        return False
    if first.departed_at and other.departed_at:
        # Whenever each was recorded as leaving, they were on the road at the same time.
        return not first.closed_at or other.departed_at < first.closed_at
    gone_at = first.departed_at or first.closed_at
    return not gone_at or other.assigned_at <= gone_at


def find_runs(registry, editor):
    requests = registry.get_model("transfers", "Request")._base_manager
    carried = requests.filter(Q(assigned_at__isnull=False) | Q(status__in=["awaiting_pickup", "en_route"]))
    carried = carried.exclude(status__in=["awaiting_level", "awaiting_bed", "offered", "awaiting_transport"])
    fields = ("pk", "incident", "incident__exercise", "unit", "shared_vehicle", "organization_name", "facility_name")
    times = ("assigned_at", "departed_at", "closed_at")
    by_vehicle = defaultdict(list)
    for each in carried.order_by("assigned_at", "pk").values_list(*fields, *times, named=True):
        pool = each.incident if each.incident__exercise else None
        if each.unit and each.assigned_at:
            trips = by_vehicle[pool, each.unit, each.organization_name]
            # A unit's "next run" can be assigned before its last one has left.
            trip = next((trip for trip in trips[-3:] if any(rode_together(one, each) for one in trip)), None)
        else:
            trips = by_vehicle[pool, each.shared_vehicle or each.pk]
            trip = trips[0] if trips else None
        if trip:
            trip.append(each)
        else:
            trips.append([each])
    Run, found = registry.get_model("runs", "Run"), [trip for trips in by_vehicle.values() for trip in trips]
    for trip, run in zip(found, Run._base_manager.bulk_create([Run() for _ in found]), strict=True):
        requests.filter(pk__in=[each.pk for each in trip]).update(run=run)


class Migration(migrations.Migration):
    dependencies = [("transfers", "0007_runs")]

    operations = [
        migrations.RunPython(name_hidden_states, migrations.RunPython.noop),
        migrations.RunPython(find_runs, migrations.RunPython.noop),
    ]
