# ruff: noqa: RUF012
from django.apps.registry import Apps
from django.db import migrations, models


def take_over_the_queue(apps: Apps, schema_editor: object) -> None:
    """Jobs need no row in django-q2's queue. Those waiting keep their order, automatic first."""
    apps.get_model("django_q", "OrmQ").objects.all().delete()
    apps.get_model("analyses", "Job").objects.filter(analysis__automatic=True).update(priority=0)


class Migration(migrations.Migration):
    dependencies = [
        ("analyses", "0001_initial"),
        ("django_q", "0017_task_cluster_alter"),
    ]

    operations = [
        migrations.AddField(
            model_name="analysis",
            name="as_published",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="job",
            name="forecast",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="job",
            name="held_until",
            field=models.DateTimeField(null=True),
        ),
        migrations.AddField(
            model_name="job",
            name="priority",
            field=models.PositiveSmallIntegerField(
                choices=[(0, "Automatic"), (1, "Weekly"), (2, "Long")], default=2
            ),
        ),
        migrations.AddField(
            model_name="job",
            name="slow",
            field=models.BooleanField(default=True),
        ),
        migrations.AddField(
            model_name="job",
            name="turn",
            field=models.BigIntegerField(default=0),
        ),
        migrations.AlterField(
            model_name="analysis",
            name="kind",
            field=models.CharField(
                choices=[
                    ("detect", "Weekly verdicts"),
                    ("forecast", "Forecast"),
                    ("fit", "Model fit"),
                    ("describe", "Description of the seasons"),
                    ("evaluate", "Comparison of methods"),
                    ("variants", "Comparison of the spatial model's variants"),
                ],
                max_length=20,
            ),
        ),
        migrations.RunPython(take_over_the_queue, migrations.RunPython.noop),
    ]
