"""No order of changes leaves an unfit placement with neither a concern nor a recorded reason.

What is unfit is stated here again, from the raw answers, without the product's own judgement.
"""

from collections import Counter
from contextlib import suppress
from random import Random

from apps.access.actors import COMMAND_LINE
from apps.access.errors import Refusal
from apps.capacity.selectors import standing_of
from apps.directory.models import Organization
from apps.directory.services import save_organization
from apps.transfers import services
from apps.transfers.models import Merge, Request

FINDINGS = [{"head_injury": each} for each in (True, False)] + [{"ventilator": each} for each in (True, False)]
FINDINGS += [{"blood_pressure": each} for each in ("60/palp", "120/80")]
READINGS = [{"power_status": each} for each in ("none", "normal")] + [{"ventilators_available": n} for n in (0, 1, 4)]
READINGS += [{"ct_scanner": "unavailable", "ct_scanner_comment": "Down"}, {"ct_scanner": "available"}]
NO = dict.fromkeys(["ventilator", "severe_burns", "head_injury", "penetrating_injury", "long_bone_fractures"], False)


def wrongs(request):
    """What is wrong, and the desk that must know."""
    place = request.destination and Organization.objects.get(pk=request.destination_id)
    standing = place and standing_of(place, 0)
    grave = request.head_injury or request.ventilator or request.blood_pressure == "60/palp"
    found = {
        ("level", "medical"): grave and request.level_of_care == "acute_care_hospital",
        ("closed", "beds"): place and (not place.active or standing.value("power_status") == "none"),
        ("no CT", "beds"): place and request.head_injury and standing.value("ct_scanner") == "unavailable",
        ("no center", "beds"): place and request.level_of_care == "trauma_center" and not place.trauma_level,
        ("no ventilator", "beds"): place and request.ventilator and standing.value("ventilators_available") == 0,
        ("vehicle", "transport"): grave and request.asset == "bls_transport",
    }
    return {wrong for wrong, applies in found.items() if applies}


def test_every_misfit_is_a_concern_or_has_a_reason_given_since_it_arose(cell, user):
    chance, director, seen = Random(1), user("director"), Counter()
    pick, hospitals = chance.choice, [cell.places["center"], cell.places["other"]]
    excused = {}

    def change(request):
        """Gives the desks whose concerns it answered with a reason."""
        why = {"override_reason": "Agreed by phone"} if chance.random() < 0.3 else {}
        level, bed = (
            {"level_of_care": pick(["acute_care_hospital", "trauma_center"])},
            {"facility": pick(hospitals), "bed_type": ""},
        )
        onward = {
            "awaiting_level": ("designate", level | why, "medical"),
            "awaiting_bed": ("offer", bed | why, "beds"),
            "offered": ("accept", {}, ""),
            "awaiting_transport": (
                "assign-transport",
                {"asset": pick(["bls_transport", "als_transport"])} | why,
                "transport",
            ),
            "awaiting_pickup": ("depart", {}, ""),
            "en_route": ("divert", bed | why, "beds"),
        }[request.status]
        others = [("retriage", pick(FINDINGS), ""), ("undo", {}, ""), ("redirect", bed | why, "beds")]
        match chance.randrange(14):
            case 0:
                services.correct_request(actor=director, request=request, **pick(FINDINGS))
            case 1:
                services.add_call(actor=user("call_taker"), request=request, **pick(FINDINGS))
            case 2 | 3:
                cell.report(pick(["center", "other"]), **pick(READINGS))
            case 4:
                save_organization(actor=COMMAND_LINE, organization=pick(hospitals), active=chance.random() < 0.7)
            case 5:
                if merge := Merge.objects.filter(undone_at=None).last():
                    services.undo_merge(actor=director, merge=merge)
                    cell.step(merge.duplicate.requests.get(), "cancel")
                else:
                    second = cell.call(triage="yellow", **NO | pick(FINDINGS))
                    services.merge_patients(actor=director, kept=request.patient, duplicate=second.patient)
            case 6:
                role, desk = pick(
                    [
                        ("medical_officer", "medical"),
                        ("transfer_coordinator", "beds"),
                        ("transport_coordinator", "transport"),
                    ]
                )
                cell.step(request, "answer-concern", user(role), reason="Agreed by phone")
                return {desk}
            case number:
                name, details, desk = pick(others) if number < 10 else onward
                cell.step(request, name, **details)
                # An undo also takes back the change that had ended an excused misfit.
                return {"undo"} if name == "undo" else {desk} if "override_reason" in details else set()
        return set()

    ever = set()
    for turn in range(600):
        if turn % 50 == 0:
            for each in Request.objects.filter(closed_at=None):
                cell.step(each, "cancel")
            for _ in range(2):
                cell.at("awaiting_level", triage="yellow", **NO)
        changed, answered = pick(list(Request.objects.filter(closed_at=None).order_by("pk"))), set()
        with suppress(Refusal):
            answered = change(changed)
        for request in Request.objects.filter(closed_at=None):
            now, own = wrongs(request), answered if request == changed else set()
            standing = excused[request.pk] = excused.get(request.pk, set()) & now
            standing |= {wrong for wrong in now if wrong[1] in own or ("undo" in own and (request.pk, wrong) in ever)}
            ever |= {(request.pk, wrong) for wrong in standing}
            for wrong in now - standing:
                assert wrong[1] in {each["desk"] for each in request.concerns}, (wrong, request.last_change)
                seen[wrong] += 1
    assert len(seen) == 6
