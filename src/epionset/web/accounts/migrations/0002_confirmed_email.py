# ruff: noqa: RUF012
from django.apps.registry import Apps
from django.db import migrations, models


def keep_alerts_going(apps: Apps, schema_editor: object) -> None:
    """Addresses that were in use count as confirmed, or their alerts would stop in silence."""
    apps.get_model("accounts", "User").objects.update(confirmed_email=models.F("email"))


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="user",
            name="confirmed_email",
            field=models.EmailField(default="", max_length=254),
        ),
        migrations.RunPython(keep_alerts_going, migrations.RunPython.noop),
    ]
