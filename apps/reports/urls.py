from django.urls import include, path, re_path

from apps.reports.views import downloads, eei, log, months, reviews

_pages = [
    path("log/", log.log, name="log"),
    path("log/print/", log.print_log, name="print-log"),
    re_path(r"^hics-(?P<form>254|255|259)\.xlsx$", downloads.download_hics, name="download-hics"),
    re_path(r"^tracking-log\.(?P<extension>xlsx|csv)$", downloads.download_log, name="download-log"),
    path("eei-reports/", eei.eei_reports, name="eei-reports"),
    path("eei-reports/send/", eei.send_eei, name="send-eei"),
    path("eei-report.xlsx", eei.download_eei, name="download-eei"),
    path("situation/", reviews.situation_draft, name="situation"),
    path("situation/<int:number>/", reviews.situation_report, name="situation-report"),
    path("after-action/", reviews.review, name="after-action"),
    re_path(r"^(?P<report>after-action|qa-data-set)\.xlsx$", reviews.download_review, name="download-review"),
    path("month/", months.month, name="month"),
    path("month.xlsx", months.download_month, name="download-month"),
    path("exports/", downloads.exports, name="exports"),
    path("exports/now/", downloads.export_now, name="export-now"),
    path("exports/<int:pk>.xlsx", downloads.download_export, name="download-export"),
]

urlpatterns = [path("incidents/<int:incident>/", include(_pages))]
