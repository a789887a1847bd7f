from django.urls import include, path

from apps.eei.views import directing, importing, overview, reporting

capacity = [
    path("", overview.beds, name="capacity"),
    path("ems/", overview.ems, name="capacity-ems"),
    path("totals/", overview.totals, name="capacity-totals"),
    path("reporters/", overview.reporters, name="reporters"),
    path("reporters/<int:pk>/", overview.reporters, name="reporters"),
    path("reporters/<int:pk>/link/<int:organization_id>/", directing.manage_link, name="manage-link"),
    path("of/<int:pk>/", overview.organization, name="capacity-of"),
    path("of/<int:pk>/report/", reporting.by_staff, name="report-by-staff"),
    path("report/", reporting.own, name="own-report"),
    path("plan/", directing.plan, name="eei-plan"),
    path("plan/add/", directing.new_element, name="add-element"),
    path("ask/", directing.ask_now, name="ask-now"),
    path("import/", importing.upload, name="capacity-upload"),
    path("import/template.xlsx", importing.template, name="download-capacity-template"),
    path("import/<int:pk>/", importing.preview, name="capacity-preview"),
]
urlpatterns = [
    path("incidents/<int:incident>/capacity/", include(capacity)),
    path("report/<token>/", reporting.by_link, name="report-by-link"),
]
