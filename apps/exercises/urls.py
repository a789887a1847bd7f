from django.urls import path

from apps.exercises import views

urlpatterns = [
    path("demo/sign-in/", views.sign_in_as, name="demo-sign-in"),
    path("incidents/<int:incident>/drill/", views.drill, name="drill"),
]
