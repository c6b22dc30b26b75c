# ruff: noqa: RUF012
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("datasets", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="member",
            name="digest_day",
            field=models.PositiveSmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="member",
            name="digest_due",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="upload",
            name="problem",
            field=models.TextField(default=""),
        ),
        migrations.AddField(
            model_name="upload",
            name="source",
            field=models.JSONField(null=True),
        ),
        migrations.CreateModel(
            name="Subscription",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("source", models.CharField(max_length=50)),
                ("series", models.CharField(max_length=50)),
                ("countries", models.JSONField(default=list)),
                ("reading", models.JSONField(default=dict)),
                ("extent", models.JSONField()),
                ("due", models.DateTimeField(db_index=True)),
                ("blocked", models.DateTimeField(null=True)),
                ("warned", models.DateTimeField(null=True)),
                ("attempted", models.DateTimeField(default=django.utils.timezone.now)),
                ("succeeded", models.DateTimeField(default=django.utils.timezone.now)),
                ("advanced", models.DateTimeField(default=django.utils.timezone.now)),
                ("failures", models.PositiveIntegerField(default=0)),
                ("problem", models.TextField(default="")),
                ("shorter", models.BooleanField(default=False)),
                (
                    "dataset",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="subscription",
                        to="datasets.dataset",
                    ),
                ),
            ],
        ),
    ]
