from django import template

from apps.sheets.tables import row_in_words

register = template.Library()
register.filter("row", row_in_words)


@register.filter
def parent(path: str) -> str:
    """Each preview's address is its upload page's, and a number."""
    return f"{path.rstrip('/').rpartition('/')[0]}/"
