"""The staff's page of jobs, workers and mail."""

from django.conf import settings
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from epionset.web.accounts.access import SignedIn, require_staff
from epionset.web.analyses import launching
from epionset.web.analyses.models import UNFINISHED, Analysis, Job, Status
from epionset.web.mail.models import Hold, Message, release
from epionset.web.queue.order import jobs_in_queue
from epionset.web.queue.status import workers

_MOST_SHOWN = 50


def queue(request: SignedIn) -> HttpResponse:
    """Staff see whose jobs these are, but not the data or what they are called."""
    require_staff(request.user)
    queued = jobs_in_queue().select_related("analysis__author")
    ended = Job.objects.exclude(status__in=UNFINISHED).select_related("analysis__author")
    unsent = Message.objects.filter(sent=None)
    context = {
        "workers": workers(),
        "queued": queued[:_MOST_SHOWN],
        "waiting": queued.filter(status=Status.WAITING).count(),
        "running": queued.filter(status=Status.RUNNING).count(),
        "ended": ended.order_by("-pk")[:20],
        "unsent": unsent.exclude(due=None, hold="").count(),
        "refused": unsent.filter(hold=Hold.SETUP).exists(),
        "stuck": unsent.exclude(error="").select_related("recipient").order_by("-pk")[:20],
        "mail_folder": None if settings.SMTP else settings.DATA_DIR / "mail",
    }
    return render(request, "staff/queue.html", context)


@require_POST
def cancel(request: SignedIn, analysis_id: int) -> HttpResponse:
    require_staff(request.user)
    launching.cancel(get_object_or_404(Analysis, pk=analysis_id))
    return redirect("queue")


@require_POST
def retry_mail(request: SignedIn) -> HttpResponse:
    require_staff(request.user)
    release(Message.objects.filter(hold=Hold.SETUP))
    return redirect("queue")
