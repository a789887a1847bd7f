"""The plan's vocabularies."""

from django.db import models


class Status(models.TextChoices):
    AWAITING_LEVEL = "awaiting_level", "Needs level of care"
    AWAITING_BED = "awaiting_bed", "Needs a bed"
    OFFERED = "offered", "Offered"
    AWAITING_TRANSPORT = "awaiting_transport", "Needs transport"
    AWAITING_PICKUP = "awaiting_pickup", "Awaiting pickup"
    EN_ROUTE = "en_route", "En route"
    COMPLETED = "completed", "Arrived"
    SCREENED_OUT = "screened_out", "Screened out"
    CANCELLED = "cancelled", "Cancelled"
    DECEASED = "deceased", "Deceased"


ENDED = (Status.SCREENED_OUT, Status.CANCELLED, Status.DECEASED)
OPEN = tuple(status for status in Status if status not in (*ENDED, Status.COMPLETED))
MOVING = (Status.AWAITING_PICKUP, Status.EN_ROUTE)
ACCEPTED = (Status.AWAITING_TRANSPORT, Status.AWAITING_PICKUP, Status.EN_ROUTE, Status.COMPLETED)


class Requester(models.TextChoices):
    HOSPITAL = "hospital", "Hospital"
    EMS = "ems", "EMS"


class Triage(models.TextChoices):
    RED = "red", "Red"
    YELLOW = "yellow", "Yellow"
    GREEN = "green", "Green"


class Level(models.TextChoices):
    TRAUMA_CENTER = "trauma_center", "Trauma Center"
    BURN_CENTER = "burn_center", "Burn Center"
    ACUTE_CARE_HOSPITAL = "acute_care_hospital", "Acute Care Hospital"
    FREESTANDING_ED = "freestanding_ed", "Free Standing Emergency Department"
    URGENT_CARE = "urgent_care", "Urgent Care Center"
    HOME = "home", "Home"
    OTHER = "other", "Other"


class Asset(models.TextChoices):
    AIR_ROTOR = "air_rotor", "Air Rotor"
    AIR_FIXED_WING = "air_fixed_wing", "Air Fixed Wing"
    ALS_NON_TRANSPORT = "als_non_transport", "ALS Non-Transport"
    ALS_TRANSPORT = "als_transport", "ALS Transport"
    BLS_TRANSPORT = "bls_transport", "BLS Transport"
    AMBU_BUS = "ambu_bus", "Ambu-bus"
    PRIVATE_VEHICLE = "private_vehicle", "Private Vehicle"
    OTHER = "other", "Other"


class Need(models.TextChoices):
    OXYGEN = "oxygen", "Oxygen"
    DRIPS = "drips", "Drips"
    MONITOR = "monitor", "Monitor"
    VENTILATOR = "ventilator", "Ventilator"
    ESCORT = "escort", "Escort"


class Purpose(models.TextChoices):
    TRANSFER = "transfer", "Transfer"
    ONWARD = "onward", "Onward transfer"
    REPATRIATION = "repatriation", "Repatriation"


class ReturnTo(models.TextChoices):
    REQUESTER = "requesting_facility", "The requesting facility"
    HOME_CARE = "home_care", "Home care"
    ALTERNATE_CARE = "alternate_care", "An alternate care site"


class Outcome(models.TextChoices):
    """How a request closed, where its status alone would mislead."""

    WALK_IN = "walk_in", "Walk-in"
    TREATED_IN_PLACE = "treated_in_place", "Treated in place"
    DUPLICATE = "duplicate", "Duplicate"
    CONSULTATION = "consultation", "Consultation only"
    NO_BED = "no_bed", "No bed found"
    TAKEN_BACK = "taken_back", "Import taken back"


# A request closed with one of these was never a patient of its own.
VOID = (Outcome.DUPLICATE, Outcome.TAKEN_BACK)


class Disposition(models.TextChoices):
    EMERGENCY = "emergency", "In the emergency department"
    SURGERY = "surgery", "In surgery"
    ICU = "icu", "Admitted to the ICU"
    ADMITTED = "admitted", "Admitted"
    OBSERVATION = "observation", "Under observation"


class EdDisposition(models.TextChoices):
    DISCHARGED = "discharged", "Discharged"
    ICU = "icu", "Admitted to the ICU"
    SURGERY = "surgery", "Admitted to the OR"
    WARD = "ward", "Admitted to a ward"
    HIGHER = "higher_level", "Transferred to a higher level"
    EQUAL = "equal_level", "Transferred to an equal level"
    LOWER = "lower_level", "Transferred to a lower level"
    EXPIRED = "expired", "Expired"


class FinalDisposition(models.TextChoices):
    HOME = "home", "Home"
    REHABILITATION = "rehabilitation", "Rehabilitation center"
    ACUTE_CARE = "acute_care", "Another acute care facility"
    EXTENDED_CARE = "extended_care", "Extended care facility"
    EXPIRED = "expired", "Expired"


class Cause(models.TextChoices):
    INJURED = "injured", "Injured"
    ILL = "ill", "Ill, not injured"


class Isolation(models.TextChoices):
    NONE = "none", "None"
    CONTACT = "contact", "Contact"
    DROPLET = "droplet", "Droplet"
    AIRBORNE = "airborne", "Airborne"


class Mobility(models.TextChoices):
    WALKS = "walks", "Walks"
    WHEELCHAIR = "wheelchair", "Wheelchair"
    STRETCHER = "stretcher", "Stretcher"


class CodeStatus(models.TextChoices):
    FULL = "full", "Full code"
    DNR = "dnr", "DNR"
    DNI = "dni", "DNI"
    DNR_DNI = "dnr_dni", "DNR and DNI"
    COMFORT = "comfort", "Comfort care"


class Service(models.TextChoices):
    """What an everyday transfer is for."""

    CRITICAL_CARE = "critical_care", "Critical care"
    MEDICINE = "medicine", "Medicine"
    SURGERY = "surgery", "Surgery"
    CARDIAC = "cardiac", "Cardiac"
    STROKE = "stroke", "Stroke"
    TRAUMA = "trauma", "Trauma"
    BURN = "burn", "Burn"
    OBSTETRICS = "obstetrics", "Obstetrics"
    NEONATAL = "neonatal", "Neonatal"
    PEDIATRICS = "pediatrics", "Pediatrics"
    PSYCHIATRY = "psychiatry", "Psychiatry"
    OTHER = "other", "Other"


class Urgency(models.TextChoices):
    EMERGENT = "emergent", "Emergent"
    URGENT = "urgent", "Urgent"
    ROUTINE = "routine", "Routine"
