from django.urls import path

from apps.quality import views

urlpatterns = [
    path("quality/", views.items, name="quality"),
    path("quality/<int:pk>/", views.item, name="quality-item"),
]
