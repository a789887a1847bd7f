from django.urls import include, path

from apps.incidents import views

_pages = [
    path("edit/", views.amend, name="amend-incident"),
    path("staffing/", views.staffing, name="staffing"),
    path("staffing/assign/", views.assign, name="assign"),
    path("staffing/<int:pk>/end/", views.end_shift, name="end-shift"),
    path("notices/", views.notices, name="notices"),
    path("notices/new/", views.new_notice, name="new-notice"),
    path("notices/<int:pk>/", views.notice, name="notice"),
    path("notices/<int:pk>/extend/", views.extend_notice, name="extend-notice"),
]

urlpatterns = [path("incidents/<int:incident>/", include(_pages))]
