from django.urls import include, path, re_path

from apps.reports.views import downloads, reviews

urlpatterns = [
    path(
        "incidents/<int:incident>/",
        include(
            [
                path("log/", downloads.log, name="log"),
                re_path(r"^tracking-log\.(?P<extension>xlsx|csv)$", downloads.download_log, name="download-log"),
                path("eei-reports/", downloads.eei_reports, name="eei-reports"),
                path("eei-reports/send/", downloads.send_eei, name="send-eei"),
                path("eei-report.xlsx", downloads.download_eei, name="download-eei"),
                path("situation/", reviews.situation_draft, name="situation"),
                path("situation/<int:number>/", reviews.situation_report, name="situation-report"),
                path("after-action/", reviews.review, name="after-action"),
                re_path(
                    r"^(?P<report>after-action|qa-data-set)\.xlsx$", reviews.download_review, name="download-review"
                ),
                path("exports/", downloads.exports, name="exports"),
                path("exports/now/", downloads.export_now, name="export-now"),
                path("exports/<int:pk>.xlsx", downloads.download_export, name="download-export"),
            ]
        ),
    )
]
