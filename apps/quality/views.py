from typing import Any

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from apps.access.actors import needs
from apps.access.roles import Can
from apps.audit.models import Event
from apps.audit.timeline import timeline
from apps.quality import services
from apps.quality.models import Item
from apps.ui.fields import Choice, Note
from apps.ui.forms import Form
from apps.ui.pages import paginate, posted


class AdvanceForm(Form):
    finding = Note("What was found or done", required=True)
    stage = Choice("Move to", Item.Stage.choices, required=True)


@needs(Can.VIEW_AUDIT)
def items(request: Any) -> HttpResponse:
    listed = Item.objects.alias(done=Q(stage=Item.Stage.CLOSED)).order_by("done", "-pk")
    return render(request, "quality/items.html", {"page": paginate(request, listed)})


@needs(Can.VIEW_AUDIT)
def item(request: Any, pk: int) -> HttpResponse:
    found, form = get_object_or_404(Item, pk=pk), AdvanceForm(posted(request))
    form.fields["stage"].choices = [(each.value, each.label) for each in services.next_stages(found)]  # type: ignore[attr-defined]
    if form.submit(services.advance, actor=request.user, item=found):
        return redirect("quality")
    history = timeline(Event.objects.filter(subject=found.subject))
    return render(request, "quality/item.html", {"item": found, "form": form, "timeline": history})
