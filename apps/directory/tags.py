from django import template

from apps.directory.casing import ordinary

register = template.Library()
register.filter("ordinary", ordinary)
