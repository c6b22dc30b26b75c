"""The forms for registering, signing in, and keeping a profile."""

from collections.abc import Mapping
from typing import Any, ClassVar

from django import forms
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.password_validation import validate_password
from django.http import HttpRequest

from epionset.web.accounts.models import User
from epionset.web.forms import NameField


def attempted_address(request: HttpRequest, credentials: Mapping[str, Any] | None) -> str:
    """The name under which failed sign-ins are counted, so that capitals buy no further tries."""
    return str((credentials or request.POST).get("username", "")).strip().lower()


class SignInForm(AuthenticationForm):
    username = forms.EmailField(
        label="E-mail address",
        widget=forms.EmailInput({"autofocus": True, "autocomplete": "username"}),
    )
    error_messages = {  # noqa: RUF012
        **AuthenticationForm.error_messages,
        "invalid_login": "That e-mail address and password do not match an account.",
    }


class InvitationForm(forms.ModelForm):  # type: ignore[type-arg]
    name = NameField()

    class Meta:
        model = User
        fields = ("name", "email")
        error_messages: ClassVar = {"email": {"unique": "This address already has an account."}}


class RegistrationForm(InvitationForm):
    password = forms.CharField(
        strip=False,
        validators=[validate_password],
        help_text="At least 8 characters, and not a common password.",
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
    )


class ProfileForm(forms.ModelForm):  # type: ignore[type-arg]
    name = NameField()
    organisation = NameField(required=False)

    class Meta:
        model = User
        fields = ("name", "organisation", "mail_results", "mail_alerts")
        labels: ClassVar = {
            "mail_results": "Send me results by e-mail",
            "mail_alerts": "Alert me when an epidemic starts",
        }
        help_texts: ClassVar = {
            "mail_results": "The PDF report of each analysis that you start.",
            "mail_alerts": "One message for each new onset in any data set that you can see.",
        }


class AddressForm(forms.ModelForm):  # type: ignore[type-arg]
    """Whoever controls the address can reset the password, so changing it takes the password."""

    current_password = forms.CharField(
        strip=False, widget=forms.PasswordInput({"autocomplete": "current-password"})
    )

    class Meta(InvitationForm.Meta):
        fields = ("email",)  # type: ignore[assignment]

    def clean_current_password(self) -> None:
        if not self.instance.check_password(self.cleaned_data["current_password"]):
            raise forms.ValidationError("That is not your password.")


class ResetForm(forms.Form):
    email = forms.EmailField(label="E-mail address")


class TokenForm(forms.Form):
    name = NameField(label="What the token is for")
