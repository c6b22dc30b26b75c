"""The product's settings, for tests that run it in this process."""

from epionset.web.settings import *  # noqa: F403

ALLOWED_HOSTS = ["testserver"]
LOGGING_CONFIG = None  # The other packages' tests share this process.
Q_CLUSTER = {**Q_CLUSTER, "log_level": "WARNING"}  # noqa: F405
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]  # For speed.
