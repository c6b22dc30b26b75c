"""The job queue: django-q2 on the database, made first come, first served."""
