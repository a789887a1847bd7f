from django.urls import path

from apps.outbox import views

urlpatterns = [
    path("deliveries/", views.deliveries, name="deliveries"),
    path("deliveries/<int:pk>/", views.message, name="message"),
    path("deliveries/<int:pk>/discard/", views.discard, name="discard"),
    path("phones/<int:pk>/status/", views.phone_status, name="phone-status"),
    path("deliveries/resend/", views.resend, name="resend"),
]
