"""Accounts and tokens made from the command line, by someone who has the database anyway."""

from django import forms as django_forms

from epionset.errors import EpionsetError
from epionset.web.accounts import forms
from epionset.web.accounts.models import Token, User


def make_account(email: str, name: str, password: str | None, *, staff: bool) -> User:
    """Its address counts as confirmed. The first account is staff, as it is in the browser."""
    kind = forms.InvitationForm if password is None else forms.RegistrationForm
    form = kind({"email": email, "name": name, "password": password})
    _check(form)
    user: User = form.save(commit=False)
    user.set_password(password)
    user.confirmed_email = user.email
    user.is_staff = staff or not User.objects.exists()
    user.save()
    return user


def make_token(email: str, name: str) -> str:
    form = forms.TokenForm({"name": name})
    _check(form)
    user = User.objects.filter(email=email.strip().lower(), is_active=True).first()
    if user is None:
        raise EpionsetError(f"No active account has the address {email}. See `epionset account`.")
    return Token.issue(user, form.cleaned_data["name"])[1]


def _check(form: django_forms.BaseForm) -> None:
    if not form.is_valid():
        raise EpionsetError(" ".join(f"{name}: {why[0]}" for name, why in form.errors.items()))
