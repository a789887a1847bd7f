"""One grid in which the administrator confirms what every hospital can do."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django import forms
from django.db.models import QuerySet

from apps.directory.forms import Level, stored_cells
from apps.directory.models import ABILITIES, Kind, Organization, Specialty
from apps.directory.positions import position_doubt
from apps.placement.names import SORT_NAMES
from apps.transfers.plain import bare_site
from apps.ui.fields import Choice, Count, YesNo
from apps.ui.forms import Form
from apps.ui.text import fold

COLUMNS = {
    "specialty": "Type",
    "emergency_department": "ED",
    "obstetrics": "Obstetrics",
    "neonatal_icu": "NICU",
    "pediatrics": "Pediatrics",
    "burn_center": "Burns",
    "dialysis": "Dialysis",
    "psychiatry": "Psychiatry",
    "pediatric_trauma_level": "Ped. trauma",
    "critical_teams": "Teams",
}
_LIKELY: dict[str, dict[str, str]] = {
    "": {"emergency_department": "yes"},
    "children": {"pediatrics": "yes", "specialty": Specialty.CHILDREN},
    "women": {"obstetrics": "yes", "emergency_department": "no", "specialty": Specialty.WOMEN},
    "psychiatric": {"psychiatry": "yes", "emergency_department": "no", "specialty": Specialty.PSYCHIATRIC},
    "rehabilitation": {"emergency_department": "no", "specialty": Specialty.REHABILITATION},
    "long_term": {"emergency_department": "no", "specialty": Specialty.OTHER},
}


def hospitals() -> QuerySet[Organization]:
    return Organization.objects.filter(kind=Kind.HOSPITAL, active=True)


@dataclass
class Row:
    hospital: Organization
    doubts: list[str]
    cells: list[tuple[str, forms.BoundField]]


def _doubts(hospital: Organization, namesakes: int) -> list[str]:
    site, doubts = bare_site(hospital), [position_doubt(hospital)]
    if not hospital.abilities_confirmed:
        if site.seems and site.seems != hospital.specialty:
            doubts.append(f"Its name suggests {SORT_NAMES[site.seems]}")
        elif site.seems in ("military", "other", "women"):
            doubts.append("It may have no emergency department")
        if site.seems == "children" and not hospital.pediatric_trauma_level:
            doubts.append("No pediatric trauma level is entered")
        if hospital.source == "hifld" and not hospital.beds:
            doubts.append("No beds are listed: it may be a clinic")
        if namesakes > 1:
            doubts.append("Another entry has this name")
    return [each for each in doubts if each]


def _field(name: str) -> forms.Field:
    if name == "specialty":
        return Choice("Type", [("", "Unknown"), *Specialty.choices], widget=forms.Select)
    if name == "pediatric_trauma_level":
        level = Level("Pediatric trauma level")
        level.choices = [("", "None"), *enumerate(("I", "II", "III", "IV", "V"), 1)]
        return level
    if name == "critical_teams":
        return Count("Critical patients at once", min_value=1, max_value=100)
    labels = {"unknown": "?", "yes": "Yes", "no": "No"}
    return YesNo(ABILITIES.get(name, "Burn center"), labels=labels, widget=forms.Select)


class AbilitiesForm(Form):
    def __init__(self, data: Any, listed: Iterable[Organization]) -> None:
        listed, self.rows = list(listed), []
        super().__init__(data, initial=stored_cells({each.pk: each for each in listed}, COLUMNS))
        names = Counter(fold(each.name) for each in listed)
        for hospital in listed:
            site = bare_site(hospital)
            for name in COLUMNS:
                field = self.fields[f"{name}-{hospital.pk}"] = _field(name)
                field.label = field.widget.attrs["aria-label"] = f"{field.label} for {hospital}"
                likely = _LIKELY.get(site.seems, {}).get(name)
                if name == "emergency_department":
                    # Of two entries with one name, one may be a campus that has closed.
                    sure = names[fold(hospital.name)] == 1
                    likely = ("yes" if site.is_a_childrens_hospital else likely) if sure else None
                if likely and (getattr(hospital, name) is None or name == "specialty"):
                    field.widget.attrs["data-normal"] = likely
            self.fields[f"critical_teams-{hospital.pk}"].widget.attrs["placeholder"] = site.teams
            cells = [(heading, self[f"{name}-{hospital.pk}"]) for name, heading in COLUMNS.items()]
            self.rows.append(Row(hospital, _doubts(hospital, names[fold(hospital.name)]), cells))
        self.rows.sort(
            key=lambda row: (not row.doubts, row.hospital.abilities_confirmed, not row.hospital.any_trauma_level)
        )

    def answers(self) -> dict[int, dict[str, Any]]:
        """A row counts as confirmed once it says whether there is an emergency department."""
        answers = {}
        for pk in (row.hospital.pk for row in self.rows if f"specialty-{row.hospital.pk}" in self.data):
            answers[pk] = {name: self.cleaned_data[f"{name}-{pk}"] for name in COLUMNS}
            answers[pk]["abilities_confirmed"] = answers[pk]["emergency_department"] is not None
        return answers
