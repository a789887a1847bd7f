import json

from django import template
from django.utils.html import format_html

from apps.live.tickets import Subscription

register = template.Library()


@register.simple_tag
def live_attributes(subscription: Subscription) -> str:
    return format_html('data-ticket="{}" data-positions="{}"', subscription.ticket, json.dumps(subscription.positions))
