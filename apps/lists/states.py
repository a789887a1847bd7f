"""How far a row's transfer had got: the furthest status that its own cells support."""

import re
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from django.core.exceptions import ValidationError

from apps.directory.models import FACILITIES, Organization
from apps.lists.cells import Cells
from apps.lists.wording import DISCHARGED, is_a_place
from apps.transfers.choices import Disposition, Level, Outcome, Status
from apps.transfers.log_headings import TIMES
from apps.ui.text import fold

UNNAMED_PLACE = "A place that the list does not name"
# Only the cell's own staff can say that it has done these.
_CELLS_WORK = ("transfer_coordinator", "transport_coordinator", "data_input_name", "medical_officer", "level_of_care")
_ENDINGS = {Outcome.DUPLICATE: Status.CANCELLED, Outcome.TAKEN_BACK: Status.CANCELLED}
_ENDINGS |= {Outcome.TREATED_IN_PLACE: Status.COMPLETED}


def state_of(
    cells: Cells, listed: Mapping[str, Organization], *, screened_out: bool, evacuee: bool, by_facility: bool
) -> dict[str, Any]:
    """As fields of a request. A time that the row does not give stays unknown."""
    said = _said(cells, were_inside=evacuee)
    has_arrived = cells.take("completed") or said == Status.COMPLETED or cells.peek("arrived_at")
    has_left = has_arrived or said == Status.EN_ROUTE or cells.peek("departed_at") or _departure(cells)
    state: dict[str, Any] = {}
    # A facility can tell where someone has gone, but cannot place them. Its plans stay in the notes.
    if has_left or not by_facility or said == DISCHARGED:
        names = (*TIMES, "accepting_physician", "closed_reason", *(() if by_facility else _CELLS_WORK))
        state = {name: value for name in names if (value := cells.take(name)) is not None}
        state |= _journey(cells, listed, is_home=state.get("level_of_care") == Level.HOME)
    # Read even when it is only noted, so that a doubtful one is pointed out.
    cells.peek("asset")
    if screened_out:
        return state

    if said in (DISCHARGED, Status.DECEASED) and (ended := _time_given(cells, "died", "status", "disposition")):
        state.setdefault("closed_at", ended)
    if said == DISCHARGED:
        place = state.get("facility_name", "")
        if (not place or "goes_home" in state) and "arrived_at" not in state:
            state = {name: state[name] for name in state if name not in ("facility_name", "goes_home", "asset")}
            return state | {"status": Status.COMPLETED, "outcome": Outcome.TREATED_IN_PLACE, "discharged_to": place}
        return state | {"status": Status.COMPLETED, "outcome": "", "discharged_to": ""}
    if said in (Status.CANCELLED, Status.DECEASED, *_ENDINGS):
        status = _ENDINGS.get(said, said)
    elif has_arrived:
        status = Status.COMPLETED
        if "facility_name" not in state:
            state["facility_name"] = UNNAMED_PLACE
            cells.warn("", "It has arrived, but the file does not say where. Find out, and record it.")
    else:
        status = _open_status(state, is_offer=cells.texts.get("facility_name", "").endswith("not accepted)"))
        if has_left and "facility_name" in state:
            status = Status.EN_ROUTE
    if status == Status.COMPLETED and cells.peek("disposition") in Disposition.values:
        state["disposition"] = cells.peek("disposition")
        if fold(cells.texts["disposition"]) == fold(Disposition(state["disposition"]).label):
            cells.take("disposition")
    return state | {"status": status, "outcome": said if said in Outcome.values else ""}


def _said(cells: Cells, *, were_inside: bool) -> Any:
    """What the row says has become of the patient. A death counts wherever it is written."""
    status, disposition = cells.peek("status"), cells.peek("disposition")
    if fold(cells.texts.get("status", "")) in map(fold, map(str, (*Status.labels, *Outcome.labels, DISCHARGED))):
        cells.take("status")
    if Status.DECEASED in (status, disposition) or cells.peek("died") or cells.peek("triage") == "dead":
        return Status.DECEASED
    if status in (None, "here") and disposition in (Disposition.ADMITTED, Disposition.SURGERY):
        # In a list of casualties, the hospital has kept them. In an evacuation, they are inside.
        is_kept = not (were_inside or cells.peek("facility_name"))
        return Outcome.TREATED_IN_PLACE if is_kept else None
    if disposition == DISCHARGED and cells.peek("completed") is False and not cells.peek("discharged_at"):
        cells.warn("disposition", "To be discharged, and not confirmed as gone. It is imported as open.")
        return None
    return disposition if status in (None, "here") else status


def _journey(cells: Cells, listed: Mapping[str, Organization], *, is_home: bool) -> dict[str, Any]:
    if not is_a_place(cells.texts.get("facility_name", "")):
        cells.warn("facility_name", f"“{cells.texts['facility_name']}” is not a destination, so a bed is still sought.")
        return {}
    place = (cells.take("facility_name") or (Level.HOME if is_home else "")).removesuffix(" (offered, not accepted)")
    if not place:
        return {}
    state: dict[str, Any] = {"facility_name": place}
    if fold(place) == Level.HOME:
        state = {"facility_name": Level.HOME.label, "goes_home": True}
    # Our log writes "name, address", and a name can hold commas too.
    parts = place.split(", ")
    for size in range(len(parts), 0, -1):
        if (found := listed.get(fold(" ".join(parts[:size])))) and found.kind in FACILITIES:
            state = {"destination": found, "facility_name": found.name, "facility_address": found.full_address}
            if ", ".join(parts[size:]) not in ("", found.full_address, f"{found.full_address} (offered, not accepted)"):
                cells.left["facility_name"] = place
            break
    provider = cells.take("provider")
    if found_time := _departure(cells):
        provider = provider or found_time[2].partition("/")[0].strip()
        with suppress(ValueError, ValidationError):
            state["departed_at"] = cells.moment(found_time[1])
    if provider:
        state |= {"provider": provider, "asset": cells.take("asset") or ""}
    return state


def _departure(cells: Cells) -> re.Match[str] | None:
    """HICS 255 has the time, the company and the unit in one cell. "Not yet" or "ETA 0700" is no departure."""
    return re.match(r"(?i)(\d{1,2}:?\d\d|y|yes)\b\W*(.*)", cells.peek("initiated") or "")


def _time_given(cells: Cells, *keys: str) -> Any:
    for key in keys:
        if found := re.search(r"(?:\d+/\d+(?:/\d+)? )?\b\d{1,2}:?\d\d$", cells.texts.get(key, "")):
            with suppress(ValueError, ValidationError):
                return cells.moment(found[0])
    return None


def _open_status(state: dict[str, Any], *, is_offer: bool) -> str:
    if "facility_name" not in state:
        return Status.AWAITING_BED if "level_of_care" in state else Status.AWAITING_LEVEL
    is_accepted = {"goes_home", "accepting_physician", "accepted_at", "provider"} & set(state)
    if is_offer or not is_accepted:
        return Status.OFFERED
    return Status.AWAITING_PICKUP if {"provider", "assigned_at"} & set(state) else Status.AWAITING_TRANSPORT
