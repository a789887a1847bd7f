"""Who may do what. There are no ranks: a role has the permissions listed here and no others."""

from collections.abc import Iterable
from enum import StrEnum, auto

from django.db import models


class Role(models.TextChoices):
    DIRECTOR = "director", "Director"
    CALL_TAKER = "call_taker", "Call taker"
    MEDICAL_OFFICER = "medical_officer", "Medical officer"
    PARAMEDIC = "paramedic", "Paramedic"
    TRANSFER_COORDINATOR = "transfer_coordinator", "Transfer coordinator"
    TRANSPORT_COORDINATOR = "transport_coordinator", "Transport coordinator"
    LIAISON = "liaison", "EOC liaison"
    QA = "qa", "Quality assurance"
    FACILITY = "facility", "Facility"
    EMS = "ems", "EMS agency"
    REUNIFICATION = "reunification", "Reunification"
    ADMINISTRATOR = "administrator", "Administrator"


class Can(StrEnum):
    VIEW_DIRECTORY = auto()
    EDIT_DIRECTORY = auto()
    MANAGE_USERS = auto()
    CONFIGURE = auto()
    WATCH_DELIVERIES = auto()
    VIEW_AUDIT = auto()
    VIEW_INCIDENT = auto()
    DIRECT = auto()
    EXPORT = auto()
    VIEW_CAPACITY = auto()
    ENTER_READINGS = auto()
    VIEW_PATIENTS = auto()
    VIEW_INTAKE = auto()
    ACT_FOR_ORGANIZATION = auto()
    TAKE_CALLS = auto()
    CORRECT_INTAKE = auto()
    ADD_NOTE = auto()
    CLAIM = auto()
    PROPOSE_LEVEL = auto()
    DESIGNATE = auto()
    PLACE = auto()
    TRANSPORT = auto()
    CANCEL = auto()
    RECORD_DEATH = auto()
    REOPEN = auto()
    TRACK = auto()
    MERGE = auto()
    IMPORT_REQUESTS = auto()
    REUNIFY = auto()


_OBSERVER = {Can.VIEW_INCIDENT, Can.VIEW_CAPACITY, Can.VIEW_PATIENTS, Can.VIEW_INTAKE}
_STAFF = _OBSERVER | {Can.ENTER_READINGS, Can.CORRECT_INTAKE, Can.ADD_NOTE, Can.CANCEL, Can.RECORD_DEATH, Can.REOPEN}
_STAFF |= {Can.TRACK, Can.MERGE}
_DESK = _STAFF | {Can.CLAIM}

GRANTS: dict[str, set[Can]] = {
    Role.DIRECTOR: _STAFF
    | {Can.DIRECT, Can.REUNIFY, Can.IMPORT_REQUESTS, Can.EXPORT, Can.WATCH_DELIVERIES, Can.VIEW_AUDIT},
    Role.CALL_TAKER: {Can.TAKE_CALLS, Can.IMPORT_REQUESTS, Can.VIEW_INTAKE, Can.CORRECT_INTAKE, Can.CANCEL, Can.REOPEN},
    Role.MEDICAL_OFFICER: _DESK | {Can.DESIGNATE},
    Role.PARAMEDIC: _DESK | {Can.PROPOSE_LEVEL},
    Role.TRANSFER_COORDINATOR: _DESK | {Can.PLACE, Can.IMPORT_REQUESTS},
    Role.TRANSPORT_COORDINATOR: _DESK | {Can.TRANSPORT},
    Role.LIAISON: _OBSERVER | {Can.EXPORT},
    Role.QA: _OBSERVER | {Can.EXPORT, Can.VIEW_AUDIT},
    Role.FACILITY: {Can.ACT_FOR_ORGANIZATION},
    Role.EMS: {Can.ACT_FOR_ORGANIZATION},
    Role.REUNIFICATION: {Can.REUNIFY},
    Role.ADMINISTRATOR: {Can.EDIT_DIRECTORY, Can.MANAGE_USERS, Can.CONFIGURE, Can.WATCH_DELIVERIES},
}

DUTIES: dict[str, str] = {
    Role.DIRECTOR: "Activates, staffs and stands down the cell",
    Role.CALL_TAKER: "Enters transfer requests on the 311 form",
    Role.MEDICAL_OFFICER: "Sets each patient's level of care",
    Role.PARAMEDIC: "Updates clinical data and proposes a level",
    Role.TRANSFER_COORDINATOR: "Finds a bed and links the physicians",
    Role.TRANSPORT_COORDINATOR: "Arranges the vehicle and confirms arrival",
    Role.LIAISON: "Downloads reports for the EOC",
    Role.QA: "Reviews the log and the audit trail",
    Role.FACILITY: "Answers offers for one facility",
    Role.EMS: "Reports on one agency's transports",
    Role.REUNIFICATION: "Helps families find a person",
    Role.ADMINISTRATOR: "Keeps users, the directory and settings",
}


def permissions_of(roles: Iterable[str]) -> frozenset[Can]:
    return frozenset({Can.VIEW_DIRECTORY}.union(*(GRANTS[role] for role in roles)))
