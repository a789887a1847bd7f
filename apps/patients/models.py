from datetime import date
from typing import Any

from django.db import models
from django.utils import timezone

from apps.audit.models import Tracked, keep_history
from apps.incidents.models import Incident
from apps.patients import tracking_ids
from apps.patients.ages import age_in_words
from apps.ui.text import fold

GENDERS = {"M": "Male", "F": "Female"}


class Patient(Tracked):
    """A person. Nothing about them is required but the tracking id, which coordcell gives."""

    incident = models.ForeignKey(Incident, models.PROTECT, related_name="patients", editable=False)
    tracking_id = models.CharField(max_length=12, unique=True, editable=False)
    patient_name = models.TextField(blank=True)
    date_of_birth = models.DateField(null=True)
    approximate_age = models.TextField(blank=True)
    gender = models.TextField(blank=True)
    language = models.TextField(blank=True)
    triage_tag = models.TextField(blank=True)
    search_text = models.TextField(editable=False)

    history = keep_history("search_text")

    def __str__(self) -> str:
        # Safe for logs and tracebacks.
        return self.tracking_id

    def save(self, *args: Any, **kwargs: Any) -> None:
        if not self.tracking_id:
            self.tracking_id = tracking_ids.new_tracking_id(lambda id: Patient.objects.filter(tracking_id=id).exists())
        codes = [fold(code) for code in (self.tracking_id, self.triage_tag)]
        self.search_text = " ".join([fold(self.patient_name), *codes, *(code.replace(" ", "") for code in codes)])
        super().save(*args, **kwargs)

    @property
    def display_name(self) -> str:
        return self.patient_name or "Name unknown"

    @property
    def age(self) -> date | str:
        return self.date_of_birth or self.approximate_age

    @property
    def description(self) -> str:
        age = age_in_words(self.date_of_birth, timezone.localdate()) if self.date_of_birth else self.approximate_age
        language = "" if self.language == "English" else self.language
        return " · ".join(filter(None, [age or "Age unknown", GENDERS.get(self.gender, self.gender), language]))

    @property
    def spoken_id(self) -> str:
        return tracking_ids.spoken(self.tracking_id)
