from typing import Any

from django.dispatch import Signal

from apps.access.actors import Actor
from apps.access.roles import Can
from apps.audit.services import write
from apps.directory.counties import county_name
from apps.directory.models import DrivingTime, HealthSystem, Organization, Region
from apps.directory.positions import zip_position
from apps.ui.text import fold

# Sent inside a write, with the `organization` that was edited, or None for the region's settings.
directory_changed = Signal()


def configure_region(*, actor: Actor, **values: Any) -> Region:
    with write(actor, "region.configure", "Changed the region's settings", needs=Can.CONFIGURE) as event:
        region = Region.current()
        event.subject = region.subject
        if "counties" in region.assign(values):
            # Rosters imported earlier take the region's spelling, so that filters and totals agree.
            for organization in Organization.objects.exclude(county=""):
                store(organization, {"county": county_name(organization.county, region.counties)})
        region.save()
        directory_changed.send(None, organization=None)
    return region


def save_organization(*, actor: Actor, organization: Organization | None = None, **values: Any) -> Organization:
    verb = "Edited" if organization else "Added"
    with write(actor, "organization.save", f"{verb} a directory entry", needs=Can.EDIT_DIRECTORY) as event:
        organization = Organization.objects.get(pk=organization.pk) if organization else Organization()
        if "county" in values:
            values["county"] = county_name(values["county"], Region.current().counties)
        store(organization, values)
        event.subject, event.summary = organization.subject, f"{verb} {organization}"
    return organization


def fill_in_details(*, actor: Actor, answers: dict[int, dict[str, Any]]) -> int:
    with write(actor, "organization.details", "Filled in directory details", needs=Can.EDIT_DIRECTORY):
        return sum(store(each, answers[each.pk]) for each in Organization.objects.filter(pk__in=answers))


def store(organization: Organization, values: dict[str, Any]) -> bool:
    """Save what differs, inside the caller's write. The health system is given by name."""
    values = dict(values)
    phone = values.pop("transfer_center_phone", "")
    if "health_system" in values:
        values["health_system"] = _health_system(values["health_system"])
    is_new = not organization.pk
    assigned = organization.assign(values)
    if changed := bool(assigned + place_by_zip_code(organization, assigned)) or is_new:
        organization.save()
        if not is_new:
            directory_changed.send(None, organization=organization)
    system = organization.health_system
    if phone and system and system.assign({"transfer_center_phone": phone}):
        system.save()
        return True
    return changed


def place_by_zip_code(organization: Organization, assigned: list[str]) -> list[str]:
    """Give a facility with no position an approximate one. Gives the fields that this changed."""
    if organization.position and {"latitude", "longitude"} & set(assigned):
        is_restored = "position_is_approximate" in assigned
        return [] if is_restored else organization.assign({"position_is_approximate": False})
    is_wanted = organization.is_facility and (not organization.position or organization.position_is_approximate)
    if is_wanted and (center := zip_position(organization.zip_code)):
        return organization.assign({"latitude": center[0], "longitude": center[1], "position_is_approximate": True})
    return []


def _health_system(name: str) -> HealthSystem | None:
    if not name:
        return None
    known = next((each for each in HealthSystem.objects.all() if fold(each.name) == fold(name)), None)
    return known or HealthSystem.objects.create(name=name)


def set_driving_time(*, actor: Actor, one: Organization, other: Organization, minutes: int) -> DrivingTime:
    one, other = sorted((one, other), key=lambda each: each.pk)
    with write(actor, "directory.travel", f"Set the travel time between {one} and {other}", needs=Can.CONFIGURE):
        known = DrivingTime.objects.filter(one=one, other=other).first() or DrivingTime(one=one, other=other)
        known.minutes = minutes
        known.save()
    return known
