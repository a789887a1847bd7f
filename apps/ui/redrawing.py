"""A page that is fetched again renders only the pieces whose values have changed."""

import hashlib
import time
from typing import Any

from django.core.cache.backends.locmem import LocMemCache
from django.db.models import Model
from django.template.loader import render_to_string
from django.utils import timezone
from django.utils.safestring import mark_safe

# Always this process's own memory, since the pieces hold patients' data.
_drawn = LocMemCache("drawn", {"TIMEOUT": 60, "OPTIONS": {"MAX_ENTRIES": 2000}})


def draw(template: str, context: dict[str, Any]) -> str:
    """The template gets no request and no user. Load beforehand every related record that it shows."""
    minute, zone = time.time() // 60, timezone.get_current_timezone_name()
    key = hashlib.sha256(ascii([template, minute, zone, _values(context, set())]).encode()).hexdigest()
    return mark_safe(str(_drawn.get_or_set(key, lambda: render_to_string(template, context))))


def _values(value: Any, seen: set[int]) -> Any:
    if isinstance(value, dict):
        return {name: _values(each, seen) for name, each in value.items()}
    if not isinstance(value, Model) or id(value) in seen:
        return value
    seen.add(id(value))
    own = [each for name, each in vars(value).items() if name != "_state"]
    return own, _values(value._state.fields_cache, seen)
