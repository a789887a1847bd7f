from django.urls import include, path, re_path

from apps.reports import views

urlpatterns = [
    path(
        "incidents/<int:incident>/",
        include(
            [
                path("log/", views.log, name="log"),
                re_path(r"^tracking-log\.(?P<extension>xlsx|csv)$", views.download_log, name="download-log"),
                path("eei-reports/", views.eei_reports, name="eei-reports"),
                path("eei-reports/send/", views.send_eei, name="send-eei"),
                path("eei-report.xlsx", views.download_eei, name="download-eei"),
                path("exports/", views.exports, name="exports"),
                path("exports/now/", views.export_now, name="export-now"),
                path("exports/<int:pk>.xlsx", views.download_export, name="download-export"),
            ]
        ),
    )
]
