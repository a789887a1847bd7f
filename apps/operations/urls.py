from django.urls import path

from apps.operations import views

urlpatterns = [path("system/", views.system_status, name="system-status")]
