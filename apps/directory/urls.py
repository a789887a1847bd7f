from django.urls import path, re_path

from apps.directory import views

urlpatterns = [
    path("directory/", views.directory, name="directory"),
    re_path(r"^directory/(?P<group>facilities|ems|contacts)/$", views.directory, name="directory"),
    path("directory/add/", views.edit_organization, name="add-organization"),
    path("directory/details/", views.details, name="directory-details"),
    path("directory/directory.xlsx", views.download, name="directory-download"),
    path("directory/import/", views.upload_roster, name="roster-upload"),
    path("directory/import/<int:pk>/", views.preview_roster, name="roster-preview"),
    path("directory/<int:pk>/", views.organization, name="organization"),
    path("directory/<int:pk>/edit/", views.edit_organization, name="edit-organization"),
    path("settings/travel/", views.driving_times, name="driving-times"),
    path("settings/", views.region_settings, name="settings"),
]
