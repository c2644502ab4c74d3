"""The files that a study reads."""

from pathlib import Path

from haztools._parsing.text import PathName, check_path
from haztools.io.records.accelerograms import files_in
from haztools.load.models import built_in_key
from haztools.load.records import built_in_records
from haztools.papers.study import Study

FILE_PARAMETERS = ("site", "flatfile", "records")


def is_built_in(parameter: str, value: PathName) -> bool:
    """Return whether one of `FILE_PARAMETERS` names no file, even if there is one of that name."""
    return bool(built_in_key(value) if parameter == "site" else built_in_records(value))


def input_files(study: Study) -> list[Path]:
    """Return the model's files, and the flatfile or the files in the folder of records."""
    paths = list(study.hazard.model.files)
    for name in sorted({"flatfile", "records"} & set(type(study).model_fields)):
        value = getattr(study, name)
        if value and not is_built_in(name, value):
            path = check_path(value)
            paths += files_in(path) if path.is_dir() else [path]
    return [path for path in paths if path.is_file()]
