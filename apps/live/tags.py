import json

from django import template
from django.utils.html import format_html_join

from apps.live.tickets import Subscription

register = template.Library()


@register.simple_tag
def live_attributes(subscription: Subscription) -> str:
    attributes = {"ticket": subscription.ticket, "positions": json.dumps(subscription.positions)}
    attributes["shares"] = " ".join(view.path.rpartition(".")[2] for view in subscription.views)
    return format_html_join(" ", 'data-{}="{}"', attributes.items())
