from django.urls import path

from apps.board.urls import on_both_boards
from apps.console.views import (
    administration,
    command,
    connections,
    dashboard,
    entry,
    everyday,
    job_cards,
    records,
    region,
    shifts,
)

urlpatterns = [
    path("incidents/everyday/", everyday.turn_on, name="turn-on-everyday"),
    path("incidents/<int:incident>/duty/", everyday.duty, name="duty"),
    path("", entry.home, name="home"),
    path("sign-in/", entry.SignIn.as_view(), name="sign-in"),
    path("setup/region/", entry.name_region, name="name-region"),
    path("setup/<slug:key>/", entry.setup, name="setup"),
    path("administration/hospitals/", administration.abilities, name="abilities"),
    path("administration/", administration.readiness, name="administration"),
    path("administration/test-mail/", administration.test_mail, name="test-mail"),
    path("administration/connections/", connections.listing, name="connections"),
    path("administration/connections/<slug:key>/", connections.edit, name="connection"),
    path("administration/connections/<slug:key>/test/", connections.try_out, name="test-connection"),
    path("administration/connections/<slug:key>/off/", connections.turn_off, name="turn-off-connection"),
    path("board/outline/", region.upload_outline, name="upload-outline"),
    *on_both_boards(
        path("map/", region.region_map, name="map"),
        path("bypass/<int:pk>/report/", region.activation_report, name="bypass-report"),
    ),
    path("job-cards/<slug:role>/", job_cards.job_card, name="job-card"),
    path("audit/", records.audit, name="audit"),
    path("incidents/", command.incidents, name="incidents"),
    path("incidents/activate/", command.activate, name="activate"),
    path("incidents/<int:incident>/", dashboard.overview, name="incident"),
    path("incidents/<int:incident>/activity/", records.activity, name="activity"),
    path("incidents/<int:incident>/activity/print/", records.print_activity, name="print-activity"),
    path("incidents/<int:incident>/briefing/", shifts.briefing, name="briefing"),
    path("incidents/<int:incident>/overwhelmed/", dashboard.overwhelmed, name="pressure"),
    path("incidents/<int:incident>/enter/", command.enter, name="enter"),
    path("incidents/<int:incident>/stand-down/", command.stand_down, name="stand-down"),
]
