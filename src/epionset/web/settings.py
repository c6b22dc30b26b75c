"""Django's settings. docs/deployment.md lists the variables; `startup.start` prepares them."""

import os
from datetime import timedelta
from pathlib import Path

from epionset.web import environment

_HERE = Path(__file__).parent
_SITE = environment.site_url()

DATA_DIR = Path(os.environ.get("EPIONSET_DATA_DIR", "epionset-data"))
SITE_URL = _SITE.geturl()
REGISTRATION_OPEN = environment.registration_is_open()
MAX_UPLOAD_BYTES = environment.whole_number("EPIONSET_MAX_UPLOAD_MB", 50) * 2**20
MAX_QUEUED_JOBS = environment.whole_number("EPIONSET_MAX_QUEUED_JOBS", 200)
JOB_LEASE_SECONDS = environment.whole_number("EPIONSET_JOB_LEASE", 30)
JOB_TIMEOUT_SECONDS = environment.whole_number("EPIONSET_JOB_TIMEOUT", 3600)
FETCH_MINUTES = environment.positive_number("EPIONSET_FETCH_MINUTES", 360)
SMTP = environment.smtp()

DEBUG = False
SECRET_KEY = os.environ.get("EPIONSET_SECRET_KEY", "")
DATABASES = {"default": environment.database(DATA_DIR)}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"
DEFAULT_FROM_EMAIL = os.environ.get("EPIONSET_MAIL_FROM") or "epionset@localhost"
ROOT_URLCONF = "epionset.web.urls"
LANGUAGE_CODE = "en-gb"
TIME_ZONE = environment.time_zone()
USE_I18N = False

INSTALLED_APPS = [
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.messages",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_htmx",
    "django_q",
    "epionset.web.accounts",
    "epionset.web.analyses",
    "epionset.web.datasets",
    "epionset.web.mail",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "epionset.web.middleware.restrict_pages",
    "epionset.web.middleware.limit_uploads",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "epionset.web.middleware.SignInRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "epionset.web.middleware.ExplainRefusals",
    "axes.middleware.AxesMiddleware",
]

TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "DIRS": [_HERE / "templates"],
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": ["epionset.web.formatting"],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "epionset.web.mail.status.notices",
            ],
        },
    }
]
FORM_RENDERER = "epionset.web.forms.Renderer"

# Static files are served from the installed packages, so there is nothing to collect.
STATIC_URL = "/static/"
STATICFILES_DIRS = [_HERE / "static"]
WHITENOISE_USE_FINDERS = True

# The editing grid posts one field for each week of each season.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 20_000

AUTH_USER_MODEL = "accounts.User"
AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AUTH_PASSWORD_VALIDATORS = [
    {"NAME": f"django.contrib.auth.password_validation.{name}Validator"}
    for name in ("MinimumLength", "CommonPassword", "NumericPassword")
]
LOGIN_URL = LOGOUT_REDIRECT_URL = "login"
LOGIN_REDIRECT_URL = "home"

AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_LOCKOUT_PARAMETERS = [["username", "ip_address"]]
AXES_USERNAME_FORM_FIELD = "username"
AXES_USERNAME_CALLABLE = "epionset.web.accounts.forms.attempted_address"
AXES_LOCKOUT_TEMPLATE = "accounts/locked.html"
AXES_RESET_ON_SUCCESS = True
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_DISABLE_ACCESS_LOG = True

ALLOWED_HOSTS = ["127.0.0.1", "localhost", "[::1]", _SITE.hostname]
CSRF_TRUSTED_ORIGINS = [SITE_URL]
CSRF_FAILURE_VIEW = "epionset.web.views.csrf_failure"
CSRF_COOKIE_NAME = "epionset_csrf"
SESSION_COOKIE_NAME = "epionset_session"
CSRF_COOKIE_SECURE = SESSION_COOKIE_SECURE = _SITE.scheme == "https"
SECURE_HSTS_SECONDS = 365 * 86400 if _SITE.scheme == "https" else 0

Q_CLUSTER = {
    "name": "epionset",
    "orm": "default",
    "poll": 0.1,
    "catch_up": False,
    "ack_failures": True,
    "timeout": 600,
    "retry": 601,  # A task that the server was killed in is run again after so many seconds.
    "save_limit": -1,
}

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"plain": {"format": "%(asctime)s %(message)s", "datefmt": "%Y-%m-%d %H:%M:%S"}},
    "handlers": {"stderr": {"class": "logging.StreamHandler", "formatter": "plain"}},
    "root": {"handlers": ["stderr"], "level": "WARNING"},
    "loggers": {
        "django": {"handlers": [], "level": "ERROR"},
        "django-q": {"level": "WARNING"},
        "waitress.queue": {"level": "ERROR"},
        "epionset.web": {"handlers": ["stderr"], "level": "INFO", "propagate": False},
    },
}
