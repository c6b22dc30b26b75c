# ruff: noqa: RUF012
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("mail", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="message",
            name="hold",
            field=models.CharField(
                choices=[
                    ("unconfirmed", "When the address is confirmed"),
                    ("setup", "When the set-up is mended"),
                ],
                db_index=True,
                default="",
                max_length=20,
            ),
        ),
        migrations.AddField(
            model_name="message",
            name="key",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="message",
            name="needs_confirmed",
            field=models.BooleanField(default=False),
        ),
    ]
