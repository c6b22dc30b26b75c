"""Every address of the site. All need a signed-in user, unless their view says otherwise."""

from django.contrib.auth.views import LogoutView
from django.urls import include, path

from epionset.web import views
from epionset.web.accounts import staff
from epionset.web.accounts import views as accounts
from epionset.web.analyses.views import analyses, verdicts
from epionset.web.api.root import api
from epionset.web.datasets.views import creating, editing, managing
from epionset.web.queue import views as queue

account_patterns = [
    path("register/", accounts.register, name="register"),
    path("login/", accounts.SignIn.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("reset/", accounts.reset_password, name="reset-password"),
    path("reset/<uidb64>/<token>/", accounts.ChoosePassword.as_view(), name="choose-password"),
    path("password/", accounts.ChangePassword.as_view(), name="change-password"),
    path("address/", accounts.change_address, name="change-address"),
    path("profile/", accounts.profile, name="profile"),
    path("tokens/", accounts.tokens, name="tokens"),
    path("tokens/<int:token_id>/revoke/", accounts.revoke_token, name="revoke-token"),
]

dataset_patterns = [
    path("", verdicts.overview, name="dataset"),
    path("charts/<kind>.json", verdicts.chart, name="dataset-chart"),
    path("weeks/", verdicts.weeks, name="weeks"),
    path("weeks/<label>/", verdicts.week, name="week"),
    path("verdicts.csv", verdicts.export, name="verdicts-csv"),
    path("run/", verdicts.run, name="run"),
    path("data/", editing.edit_grid, name="data"),
    path("add-week/", editing.add_week, name="add-week"),
    path("upload/", creating.upload, name="update"),
    path("versions/", managing.history, name="versions"),
    path("versions/<int:number>/", managing.version, name="version"),
    path("versions/<int:number>/data.csv", managing.export, name="data-csv"),
    path("versions/<int:number>/restore/", managing.restore, name="restore"),
    path("analyses/", analyses.listing, name="analyses"),
    path("analyses/new/<kind>/", analyses.new, name="new-analysis"),
    path("sharing/", managing.sharing, name="sharing"),
    path("sharing/<int:user_id>/remove/", managing.unshare, name="unshare"),
    path("settings/", managing.settings, name="dataset-settings"),
    path("delete/", managing.delete, name="delete-dataset"),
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
    path("accounts/", include(account_patterns)),
    path("datasets/new/", creating.upload, name="new-dataset"),
    path("datasets/new/typed/", creating.type_in, name="type-in"),
    path("datasets/new/example/", creating.example, name="example"),
    path("uploads/<int:upload_id>/", creating.preview, name="preview"),
    path("datasets/<int:dataset_id>/", include(dataset_patterns)),
    path("analyses/<int:analysis_id>/", include(analysis_patterns)),
    path("staff/queue/", queue.queue, name="queue"),
    path("staff/queue/<int:analysis_id>/cancel/", queue.cancel, name="staff-cancel"),
    path("staff/people/", staff.people, name="people"),
    path("staff/people/<int:user_id>/", staff.change_person, name="change-person"),
    path("api/", api.urls),
    path("assets/vega.js", views.vega, name="vega"),
    path("healthz", views.health, name="health"),
]

handler400 = views.bad_request
handler403 = views.forbidden
handler404 = views.not_found
handler500 = views.server_error
