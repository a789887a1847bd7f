"""What an activation and everyday transfers do differently. Ask `incident.mode`."""

from django.db.models import Q


class Activation:
    """The cell is staffed for an emergency, or for an exercise of one."""

    rows = Q(everyday=False)
    usual_kind = "casualty"
    sends_notices = True
    # It asks for them in cycles, and reports them to the state.
    collects_eeis = True
    # Staff watch the desks, in the plan's positions. On call, whoever is on duty is paged and does every job.
    is_on_call = False
    # Lists and exports that run for years hold only the open and the recent, and are exported daily.
    runs_for_years = False
    desks = ("medical", "beds", "transport")
    pages_left_out = frozenset({"month"})
    steps_left_out = ("wait-list", "leave-list", "consultation-only", "no-bed", "move-to-activation")
    counts_by_color = True
    ranks_by = "Triage"
    ranks = {"red": "Reds", "yellow": "Yellows", "green": "Greens"}
    # The folder of its own pieces of shared pages.
    templates = "modes/activation/"
    badge = "Real incident"
    stand_down_summary = "Stood the cell down"
    when_standing_down = "The cell is standing down."
    when_closed = "The incident is closed."


class Everyday:
    """The standing incident for single patients between activations."""

    rows = Q(everyday=True)
    usual_kind = "everyday"
    sends_notices = False
    collects_eeis = False
    is_on_call = True
    runs_for_years = True
    desks = ("everyday",)
    pages_left_out = frozenset(
        {"incident", "activity", "staffing", "evacuations", "notices", "answers", "find"}
        | {"pressure", "reporters", "situation", "eei-reports", "after-action"}
    )
    steps_left_out = ()
    counts_by_color = False
    ranks_by = "Urgency"
    ranks = {"emergent": "Emergent", "urgent": "Urgent", "routine": "Routine"}
    templates = "modes/everyday/"
    badge = ""
    stand_down_summary = "Turned off everyday transfers"
    when_standing_down = (
        "Everyday transfers will turn off once the open requests are finished. Until then, a call is taken."
    )
    when_closed = "Everyday transfers are off."


Mode = Activation | Everyday
ACTIVATION, EVERYDAY = Activation(), Everyday()


def mode_of(*, everyday: bool) -> Mode:
    return EVERYDAY if everyday else ACTIVATION
