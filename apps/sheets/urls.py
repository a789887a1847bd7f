from django.urls import path

from apps.sheets import views

urlpatterns = [path("imports/<int:pk>/take-back/", views.take_back, name="take-back")]
