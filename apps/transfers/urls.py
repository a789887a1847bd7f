from django.urls import path

from apps.transfers.views import arrivals, desks, importing, intake, merging, paper, patient, units

urlpatterns = [
    path("incidents/<int:incident>/intake/", intake.intake, name="intake"),
    path("incidents/<int:incident>/intake/after/<int:same_caller>/", intake.intake, name="intake"),
    path("incidents/<int:incident>/intake/lookalikes/", intake.lookalikes, name="lookalikes"),
    path("incidents/<int:incident>/walk-in/", intake.walk_in, name="walk-in"),
    path("incidents/<int:incident>/import/", importing.upload, name="request-upload"),
    path("incidents/<int:incident>/import/<int:pk>/", importing.preview, name="request-preview"),
    path("incidents/<int:incident>/units/", units.units, name="units"),
    path("incidents/<int:incident>/units/add/", units.edit, name="add-unit"),
    path("incidents/<int:incident>/units/<int:pk>/", units.edit, name="edit-unit"),
    path("incidents/<int:incident>/units/<int:pk>/service/", units.service, name="unit-service"),
    path("arrivals/", arrivals.check_in, name="check-in"),
    path("arrivals/<slug:code>/", arrivals.check_in, name="check-in"),
    path("blank-311-form/", paper.blank_form, name="blank-form"),
    path("merges/<int:pk>/undo/", merging.undo, name="undo-merge"),
    path("requests/<int:pk>/merge/", merging.choose, name="merge"),
    path("requests/<int:pk>/merge/<int:other>/", merging.compare, name="compare"),
    path("requests/<int:pk>/packet/", paper.packet, name="packet"),
    path("incidents/<int:incident>/calls/", intake.calls, name="calls"),
    path("incidents/<int:incident>/desks/<slug:key>/", desks.desk, name="desk"),
    path("our-patients/", desks.own_patients, name="own-patients"),
    path("requests/<int:pk>/", patient.patient, name="request"),
    path("requests/<int:pk>/saved/", intake.saved, name="request-saved"),
    path("requests/<int:pk>/correct/", intake.correct, name="correct"),
    path("requests/<int:pk>/<slug:name>/", patient.step, name="step"),
]
