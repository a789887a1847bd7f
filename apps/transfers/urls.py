from django.urls import path

from apps.transfers.views import desks, intake, patient

urlpatterns = [
    path("incidents/<int:incident>/intake/", intake.intake, name="intake"),
    path("incidents/<int:incident>/intake/after/<int:same_caller>/", intake.intake, name="intake"),
    path("incidents/<int:incident>/calls/", intake.calls, name="calls"),
    path("incidents/<int:incident>/desks/<slug:key>/", desks.desk, name="desk"),
    path("our-patients/", desks.own_patients, name="own-patients"),
    path("requests/<int:pk>/", patient.patient, name="request"),
    path("requests/<int:pk>/saved/", intake.saved, name="request-saved"),
    path("requests/<int:pk>/correct/", intake.correct, name="correct"),
    path("requests/<int:pk>/<slug:name>/", patient.step, name="step"),
]
