from django.urls import path

from apps.lists import views

urlpatterns = [
    path("incidents/<int:incident>/import/", views.upload, name="request-upload"),
    path("incidents/<int:incident>/import/<int:pk>/", views.preview, name="request-preview"),
]
