import inspect
from functools import cache

from django.urls import URLResolver, get_resolver


def _walk(patterns, prefix=""):
    for each in patterns:
        if isinstance(each, URLResolver):
            yield from _walk(each.url_patterns, f"{each.namespace}:" if each.namespace else prefix)
        else:
            yield prefix + each.name, each


@cache
def all_routes():
    return dict(_walk(get_resolver().url_patterns))


@cache
def page_routes():
    """Each page route's name, and whether it takes only POST."""

    def posts_only(name, view):
        return name == "sign-out" or (not hasattr(view, "view_class") and "@require_POST" in inspect.getsource(view))

    return {name: posts_only(name, each.callback) for name, each in all_routes().items() if ":" not in name}
