"""The product's settings, with the baseline added to the same server."""

from coordcell.settings import *  # noqa: F403
from coordcell.settings import INSTALLED_APPS

INSTALLED_APPS += ["benchmarks.server"]
ROOT_URLCONF = "benchmarks.server.urls"
