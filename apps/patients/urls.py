from django.urls import path

from apps.patients import views

urlpatterns = [
    path("incidents/<int:incident>/people/", views.find, name="find"),
    path("incidents/<int:incident>/inquiries/new/", views.new_inquiry, name="new-inquiry"),
    path("incidents/<int:incident>/inquiries/<int:pk>/close/", views.close_inquiry, name="close-inquiry"),
]
