import re
from datetime import date
from typing import Any

from django.db import models
from django.utils import timezone

from apps.audit.models import Tracked, keep_history
from apps.incidents.models import Incident
from apps.patients import tracking_ids
from apps.patients.age_words import ADULT, sex_in
from apps.patients.ages import Age, age_in_words, read_age, years_old
from apps.patients.aliases import alias_number, is_a_name
from apps.ui.text import fold

GENDERS = {"M": "Male", "F": "Female"}
_DERIVED = ("search_text", "name_key", "tag_key", "years")


class Identity(models.TextChoices):
    UNKNOWN = "unknown", "Unknown"
    PROVISIONAL = "provisional", "Provisional"
    CONFIRMED = "confirmed", "Confirmed"


def code_key(code: str) -> str:
    """A tag or tracking id, however it was spaced or cased."""
    return fold(code).replace(" ", "")


def loose_tag(code: str) -> str:
    """A tag without what scanners and spreadsheets add or drop: a symbology prefix such as "]C0", and leading zeros."""
    return re.sub(r"(?<!\d)0+(?=\d)", "", code_key(re.sub(r"^\s*\][A-Za-z]\w", "", code)))


class Patient(Tracked):
    """A person. Nothing about them is required but the tracking id, which coordcell gives."""

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="patients", editable=False)
    tracking_id = models.CharField(max_length=12, unique=True, editable=False)
    patient_name = models.TextField(blank=True)
    alias = models.TextField(blank=True, db_index=True)
    identity = models.CharField(max_length=12, choices=Identity, default=Identity.UNKNOWN)
    identity_source = models.TextField(blank=True)
    date_of_birth = models.DateField(null=True)
    approximate_age = models.TextField(blank=True)
    gender = models.TextField(blank=True)
    language = models.TextField(blank=True)
    appearance = models.TextField(blank=True)
    triage_tag = models.TextField(blank=True)
    do_not_disclose = models.BooleanField(default=False)

    # Kept from the patient's requests.
    location = models.TextField(blank=True)
    deceased = models.BooleanField(default=False, editable=False)
    merged_into = models.ForeignKey("self", models.PROTECT, null=True, related_name="duplicates", editable=False)
    # The ids, names and tags of records merged into this one, so that they still find it.
    also_known_as = models.TextField(blank=True, editable=False)

    # Derived on saving, so that searching and matching need not fold thousands of names.
    search_text = models.TextField(editable=False)
    name_key = models.TextField(editable=False)
    tag_key = models.TextField(editable=False)
    years = models.FloatField(null=True, editable=False)

    history = keep_history(*_DERIVED)

    def __str__(self) -> str:
        # Safe for logs and tracebacks.
        return self.tracking_id

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self.tracking_id:
            self.tracking_id = tracking_ids.new_tracking_id(lambda id: Patient.objects.filter(tracking_id=id).exists())
        if not is_a_name(self.patient_name):
            self.identity = Identity.UNKNOWN
            self.alias = self.alias or alias_number(Patient.objects.filter(alias__gt="").count())
        elif self.identity == Identity.UNKNOWN:
            self.identity = Identity.PROVISIONAL
        self.name_key = "" if self.identity == Identity.UNKNOWN else fold(self.patient_name)
        self.tag_key, self.years = code_key(self.triage_tag), years_old(self.age, timezone.localdate())
        self.search_text = " ".join([fold(self.known_as), code_key(self.tracking_id), self.tag_key])
        super().save(*args, **kwargs)

    def take_age(self, text: str) -> None:
        """Keep an age as typed, with any birth date or sex that it holds."""
        age = read_age(text, timezone.localdate())
        self.assign({"approximate_age": text, "date_of_birth": age.born})
        if not self.gender and (age.years or 0) >= ADULT:
            self.assign({"gender": sex_in(text)})

    @property
    def known_as(self) -> str:
        return " ".join([self.patient_name, self.alias, self.tracking_id, self.triage_tag, self.also_known_as])

    @property
    def display_name(self) -> str:
        return f"“{self.alias}”" if self.identity == Identity.UNKNOWN else self.patient_name

    @property
    def age(self) -> date | str:
        return self.date_of_birth or self.approximate_age

    @property
    def age_as_read(self) -> Age:
        today = timezone.localdate()
        typed = read_age(self.approximate_age, today)
        if self.date_of_birth in (None, typed.born):
            return typed
        assert self.date_of_birth
        words, years = age_in_words(self.date_of_birth, today), years_old(self.date_of_birth, today) or 0
        if typed.years is not None and min(years, typed.years) < ADULT and abs(years - typed.years) > 10:
            options = (f"{self.date_of_birth:%m/%d/%Y}", self.approximate_age)
            return Age(words, f"The birth date gives {words}. Which is right?", options, years)
        return Age(words, years=years)

    @property
    def age_years(self) -> float | None:
        years = self.age_as_read.years
        return None if years is None else round(years, 4)

    @property
    def age_and_gender(self) -> str:
        age = age_in_words(self.date_of_birth, timezone.localdate()) if self.date_of_birth else self.approximate_age
        age += " y" if age.isdecimal() and self.age_as_read.years == int(age) else ""
        return " · ".join(filter(None, [age or "Age unknown", GENDERS.get(self.gender, self.gender)]))

    @property
    def description(self) -> str:
        unnamed = "No name" if self.identity == Identity.UNKNOWN else ""
        language = "" if self.language == "English" else self.language
        return " · ".join(filter(None, [unnamed, self.age_and_gender, language]))

    @property
    def spoken_id(self) -> str:
        return tracking_ids.spoken(self.tracking_id)

    @property
    def survivor(self) -> "Patient":
        """The record that stands for this one, after any number of merges."""
        return self.merged_into.survivor if self.merged_into else self

    @property
    def subjects(self) -> list[str]:
        """This record's audit subject, and those of every record merged into it."""
        return [self.subject, *(subject for each in self.duplicates.all() for subject in each.subjects)]


class Inquiry(Tracked):
    """Someone is looking for someone."""

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="inquiries", editable=False)
    sought_name = models.TextField(blank=True)
    sought_age = models.TextField(blank=True)
    sought_gender = models.TextField(blank=True)
    appearance = models.TextField(blank=True)
    asked_by = models.TextField()
    phone = models.TextField(blank=True)
    asked_at = models.DateTimeField(editable=False)
    closed_at = models.DateTimeField(null=True, editable=False)
    outcome = models.TextField(blank=True)

    history = keep_history()

    class Meta:
        ordering = ["pk"]

    def __str__(self) -> str:
        return f"Inquiry {self.pk}"
