from django.urls import include, path
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.routers import SimpleRouter

from apps.capacity.api import Facilities, Organizations
from apps.console.api import Incidents
from apps.reports.api import EeiReport, TrackingLog
from apps.rest.reference import reference
from apps.transfers.api import Requests

router = SimpleRouter()
router.register("facilities", Facilities, "facility")
router.register("organizations", Organizations, "organization")
router.register("incidents", Incidents, "incident")
router.register("requests", Requests, "request")

api = [
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("incidents/<int:pk>/tracking-log.xlsx", TrackingLog.as_view(), {"extension": "xlsx"}, "log-xlsx"),
    path("incidents/<int:pk>/tracking-log.csv", TrackingLog.as_view(), {"extension": "csv"}, "log-csv"),
    path("incidents/<int:pk>/eei-report.xlsx", EeiReport.as_view(), name="eei-xlsx"),
    *router.urls,
]
PAGES = [
    "console",
    "accounts",
    "directory",
    "incidents",
    "eei",
    "patients",
    "transfers",
    "reports",
    "outbox",
    "exercises",
]

urlpatterns = [
    path("api/", reference, name="api-reference"),
    path("api/v1/", include((api, "api"))),
    *(path("", include(f"apps.{app}.urls")) for app in PAGES),
]
handler404 = "apps.console.views.errors.not_found"
