"""Pages for registering, signing in, passwords, the profile and tokens."""

from typing import Any

from axes.utils import reset as lift_lockout
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import login, views
from django.contrib.auth.decorators import login_not_required
from django.contrib.messages.views import SuccessMessageMixin
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse_lazy
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from epionset.web.accounts import confirming, forms
from epionset.web.accounts.access import SignedIn, may_register
from epionset.web.accounts.models import Token, User
from epionset.web.accounts.passwords import send_reset
from epionset.web.forms import posted, render_form


@login_not_required
def register(request: HttpRequest) -> HttpResponse:
    if not may_register():
        raise PermissionDenied("Registration is closed. Ask an administrator for an account.")
    form = forms.RegistrationForm(posted(request))
    if form.is_valid():
        user = form.save(commit=False)
        user.set_password(form.cleaned_data["password"])
        try:
            with transaction.atomic():
                user.is_staff = not User.objects.exists()
                user.save()
                if settings.SMTP:
                    confirming.ask_to_confirm(user)
        except IntegrityError:  # The form was sent twice.
            return redirect("login")
        login(request, user, "django.contrib.auth.backends.ModelBackend")
        return redirect("home")
    return render_form(request, "accounts/register.html", form, first=not User.objects.exists())


class SignIn(views.LoginView):
    form_class = forms.SignInForm
    template_name = "accounts/login.html"
    redirect_authenticated_user = True

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if not User.objects.exists():
            return redirect("register")
        return super().get(request, *args, **kwargs)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(may_register=may_register(), **kwargs)


@login_not_required
def reset_password(request: HttpRequest) -> HttpResponse:
    form = forms.ResetForm(posted(request))
    if form.is_valid():
        send_reset(form.cleaned_data["email"])
        messages.success(request, "If that address has an account, a link is on its way to it.")
        return redirect("login")
    return render_form(request, "accounts/reset.html", form, smtp=bool(settings.SMTP))


class ChoosePassword(SuccessMessageMixin, views.PasswordResetConfirmView):  # type: ignore[type-arg]
    template_name = "accounts/password.html"
    success_url = reverse_lazy("login")
    success_message = "Your password is set. Sign in with it."

    def form_valid(self, form: Any) -> HttpResponse:
        lift_lockout(username=form.user.email)
        confirming.confirm(form.user)  # The link came by mail, or from the staff.
        return super().form_valid(form)


class ChangePassword(SuccessMessageMixin, views.PasswordChangeView):  # type: ignore[type-arg]
    template_name = "accounts/password.html"
    success_url = reverse_lazy("profile")
    success_message = "Your password is changed."
    extra_context = {"validlink": True}  # noqa: RUF012


def profile(request: SignedIn) -> HttpResponse:
    form = forms.ProfileForm(posted(request), instance=User.objects.get(pk=request.user.pk))
    if form.is_valid():
        form.save()
        messages.success(request, "Your profile is saved.")
        return redirect("profile")
    return render_form(request, "accounts/profile.html", form, smtp=bool(settings.SMTP))


def change_address(request: SignedIn) -> HttpResponse:
    form = forms.AddressForm(posted(request), instance=User.objects.get(pk=request.user.pk))
    if form.is_valid():
        user = form.save()
        if user.confirmed:
            confirming.confirm(user)  # Back to the earlier address, with mail perhaps held.
        elif settings.SMTP:
            confirming.ask_to_confirm(user)
        messages.success(request, "Your e-mail address is changed.")
        return redirect("profile")
    return render_form(request, "accounts/address.html", form)


def confirm_address(request: SignedIn, token: str) -> HttpResponse:
    """This takes a signed-in user, so a mail scanner that opens the link confirms nothing."""
    if confirming.is_their_link(request.user, token):
        confirming.confirm(request.user)
        messages.success(request, "Your address is confirmed.")
    else:
        messages.error(request, "That link has expired, or is for another account or address.")
    return redirect("home")


@require_POST
def ask_again(request: SignedIn) -> HttpResponse:
    if not request.user.confirmed:
        confirming.ask_to_confirm(request.user)
        messages.success(request, f"A link is on its way to {request.user.email}.")
    return redirect("profile")


@never_cache
def tokens(request: SignedIn) -> HttpResponse:
    form = forms.TokenForm(posted(request))
    secret = None
    if form.is_valid():
        _, secret = Token.issue(request.user, form.cleaned_data["name"])
        form = forms.TokenForm()
    context = {"form": form, "secret": secret, "tokens": request.user.tokens.order_by("pk")}
    return render(request, "accounts/tokens.html", {**context, "site": settings.SITE_URL})


@require_POST
def revoke_token(request: SignedIn, token_id: int) -> HttpResponse:
    get_object_or_404(request.user.tokens, pk=token_id).delete()
    messages.success(request, "The token is revoked.")
    return redirect("tokens")
