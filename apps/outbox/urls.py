from django.urls import path

from apps.outbox import views

urlpatterns = [
    path("deliveries/", views.deliveries, name="deliveries"),
    path("deliveries/<int:pk>/", views.message, name="message"),
    path("deliveries/resend/", views.resend, name="resend"),
]
