"""The staff's pages for managing accounts."""

from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.views.decorators.http import require_POST

from epionset.web.accounts.access import SignedIn, require_staff
from epionset.web.accounts.forms import InvitationForm
from epionset.web.accounts.models import User
from epionset.web.accounts.passwords import password_link, send_invitation
from epionset.web.forms import posted, render_form


def people(request: SignedIn) -> HttpResponse:
    require_staff(request.user)
    form = InvitationForm(posted(request))
    if form.is_valid():
        user = form.save(commit=False)
        user.set_unusable_password()
        user.save()
        send_invitation(user, request.user)
        if settings.SMTP:
            messages.success(request, f"An invitation is on its way to {user.email}.")
        else:
            link = password_link(user)
            messages.success(request, f"No mail server is set, so give {user} this link: {link}")
        return redirect("people")
    context = {"people": User.objects.order_by("name"), "open": settings.REGISTRATION_OPEN}
    return render_form(request, "staff/people.html", form, **context)


@require_POST
def change_person(request: SignedIn, user_id: int) -> HttpResponse:
    """Staff cannot change their own standing, so that one of them always remains."""
    require_staff(request.user)
    user = get_object_or_404(User.objects.exclude(pk=request.user.pk), pk=user_id)
    for flag in ("is_staff", "is_active"):
        if flag in request.POST:
            setattr(user, flag, request.POST[flag] == "true")
    user.save(update_fields=["is_staff", "is_active"])
    messages.success(request, f"The account of {user} is changed.")
    return redirect("people")
