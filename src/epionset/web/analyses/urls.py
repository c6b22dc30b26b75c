"""The addresses of the pages that show verdicts and analyses."""

from django.urls import include, path

from epionset.web.analyses.views import analyses, verdicts

dataset_patterns = [
    path("", verdicts.overview, name="dataset"),
    path("charts/<kind>.json", verdicts.chart, name="dataset-chart"),
    path("weeks/", verdicts.weeks, name="weeks"),
    path("weeks/<label>/", verdicts.week, name="week"),
    path("verdicts.csv", verdicts.export, name="verdicts-csv"),
    path("run/", verdicts.run, name="run"),
    path("analyses/", analyses.listing, name="analyses"),
    path("analyses/new/<kind>/", analyses.new, name="new-analysis"),
]

analysis_patterns = [
    path("", analyses.detail, name="analysis"),
    path("progress/", analyses.progress, name="progress"),
    path("charts/<kind>.json", analyses.chart, name="analysis-chart"),
    path("result.csv", analyses.export, name="analysis-csv"),
    path("report.pdf", analyses.pdf, name="analysis-pdf"),
    path("mail/", analyses.mail, name="mail-report"),
    path("cancel/", analyses.cancel, name="cancel"),
    path("repeat/", analyses.repeat, name="repeat"),
    path("adopt/", analyses.adopt, name="adopt"),
]

urlpatterns = [
    path("", verdicts.home, name="home"),
    path("datasets/<int:dataset_id>/", include(dataset_patterns)),
    path("analyses/<int:analysis_id>/", include(analysis_patterns)),
]
