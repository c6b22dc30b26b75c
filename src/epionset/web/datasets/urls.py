"""The addresses for making, editing and sharing data sets."""

from django.urls import include, path

from epionset.web.datasets.views import creating, editing, importing, managing, updates

dataset_patterns = [
    path("data/", editing.edit_grid, name="data"),
    path("add-week/", editing.add_week, name="add-week"),
    path("upload/", importing.upload, name="update"),
    path("updates/", updates.updates, name="updates"),
    path("updates/follow/", updates.follow, name="follow-instead"),
    path("updates/source/", updates.act, name="subscription"),
    path("updates/withdraw/", updates.withdraw, name="withdraw-correction"),
    path("updates/mail/", updates.digest, name="digest"),
    path("versions/", managing.history, name="versions"),
    path("versions/<int:number>/", managing.version, name="version"),
    path("versions/<int:number>/data.csv", managing.export, name="data-csv"),
    path("versions/<int:number>/restore/", managing.restore, name="restore"),
    path("sharing/", managing.sharing, name="sharing"),
    path("sharing/<int:user_id>/remove/", managing.unshare, name="unshare"),
    path("settings/", managing.settings, name="dataset-settings"),
    path("delete/", managing.delete, name="delete-dataset"),
]

urlpatterns = [
    path("datasets/new/", importing.upload, name="new-dataset"),
    path("datasets/new/follow/", updates.follow, name="follow"),
    path("datasets/new/typed/", creating.type_in, name="type-in"),
    path("datasets/new/example/", creating.example, name="example"),
    path("uploads/<int:upload_id>/", importing.preview, name="preview"),
    path("datasets/<int:dataset_id>/", include(dataset_patterns)),
]
