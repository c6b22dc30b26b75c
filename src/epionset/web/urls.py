"""Every address of the site. All need a signed-in user, unless their view says otherwise."""

from django.contrib.auth.views import LogoutView
from django.urls import include, path

from epionset.web import views
from epionset.web.accounts import staff
from epionset.web.accounts import views as accounts
from epionset.web.api.root import api
from epionset.web.queue import views as queue

account_patterns = [
    path("register/", accounts.register, name="register"),
    path("login/", accounts.SignIn.as_view(), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("reset/", accounts.reset_password, name="reset-password"),
    path("reset/<uidb64>/<token>/", accounts.ChoosePassword.as_view(), name="choose-password"),
    path("password/", accounts.ChangePassword.as_view(), name="change-password"),
    path("address/", accounts.change_address, name="change-address"),
    path("confirm/", accounts.ask_again, name="ask-to-confirm"),
    path("confirm/<token>/", accounts.confirm_address, name="confirm-address"),
    path("profile/", accounts.profile, name="profile"),
    path("tokens/", accounts.tokens, name="tokens"),
    path("tokens/<int:token_id>/revoke/", accounts.revoke_token, name="revoke-token"),
]

urlpatterns = [
    path("", include("epionset.web.analyses.urls")),
    path("", include("epionset.web.datasets.urls")),
    path("accounts/", include(account_patterns)),
    path("staff/queue/", queue.queue, name="queue"),
    path("staff/queue/<int:analysis_id>/cancel/", queue.cancel, name="staff-cancel"),
    path("staff/mail/retry/", queue.retry_mail, name="retry-mail"),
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
