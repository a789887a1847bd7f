from django.urls import include, path, re_path
from drf_spectacular.views import SpectacularJSONAPIView
from rest_framework.routers import SimpleRouter

from apps.board.api import Bypasses, Cap, Events, Have, StatusBoard
from apps.capacity.api import Facilities, Organizations
from apps.console.api import Incidents
from apps.news.api import Contacts, Rehearsals
from apps.reports.api import EeiReport, Hics, Month, Review, TrackingLog
from apps.rest.reference import reference
from apps.transfers.api import Requests
from apps.transfers.crash_api import CrashNotifications
from apps.transfers.surge.api import Batches, Groups, StandingAcceptances

router = SimpleRouter()
router.register("facilities", Facilities, "facility")
router.register("organizations", Organizations, "organization")
router.register("status-board", StatusBoard, "status-board")
router.register("events", Events, "event")
router.register("bypasses", Bypasses, "bypass")
router.register("crash-notifications", CrashNotifications, "crash")
router.register("incidents", Incidents, "incident")
router.register("contacts", Contacts, "contact")
router.register("test-alerts", Rehearsals, "test-alert")
router.register("requests", Requests, "request")
router.register("groups", Groups, "group")
router.register("batches", Batches, "batch")
router.register("standing-acceptances", StandingAcceptances, "standing")

api = [
    path("schema/", SpectacularJSONAPIView.as_view(), name="schema"),
    path("incidents/<int:pk>/tracking-log.xlsx", TrackingLog.as_view(), {"extension": "xlsx"}, "log-xlsx"),
    path("incidents/<int:pk>/tracking-log.csv", TrackingLog.as_view(), {"extension": "csv"}, "log-csv"),
    path("incidents/<int:pk>/month.xlsx", Month.as_view(), name="month-xlsx"),
    path("incidents/<int:pk>/eei-report.xlsx", EeiReport.as_view(), name="eei-xlsx"),
    path("incidents/<int:pk>/after-action.xlsx", Review.as_view(), {"report": "after-action"}, "after-action-xlsx"),
    path("incidents/<int:pk>/qa-data-set.xlsx", Review.as_view(), {"report": "qa-data-set"}, "qa-data-set-xlsx"),
    re_path(r"^incidents/(?P<pk>\d{1,18})/hics-(?P<form>254|255|259)\.xlsx$", Hics.as_view(), name="hics-xlsx"),
    path("incidents/<int:pk>/cap.xml", Cap.as_view(), {"of": "incident"}, "incident-cap"),
    path("notices/<int:pk>/cap.xml", Cap.as_view(), {"of": "pk"}, "notice-cap"),
    path("status-board/have.xml", Have.as_view(), name="have"),
    *router.urls,
]
PAGES = [
    "console",
    "accounts",
    "directory",
    "incidents",
    "board",
    "quality",
    "eei",
    "patients",
    "transfers",
    "lists",
    "evacuation",
    "news",
    "reports",
    "operations",
    "outbox",
    "sheets",
    "exercises",
]

urlpatterns = [
    path("api/", reference, name="api-reference"),
    path("api/v1/", include((api, "api"))),
    *(path("", include(f"apps.{app}.urls")) for app in PAGES),
]
handler404 = "apps.console.views.errors.not_found"
handler400 = "apps.console.views.errors.bad_request"
