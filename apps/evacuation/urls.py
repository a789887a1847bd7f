from django.urls import path

from apps.evacuation import views

urlpatterns = [
    path("incidents/<int:incident>/evacuations/", views.progress, name="evacuations"),
    path("incidents/<int:incident>/evacuations/<int:pk>/roll-call/", views.roll_call, name="roll-call"),
    path("incidents/<int:incident>/evacuations/<int:pk>/bring-back/", views.bring_back, name="bring-back"),
]
