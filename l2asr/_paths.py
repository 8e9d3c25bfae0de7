"""Where conf/, egs/, local/, steps/ and utils/ are: inside an installed wheel, or beside the package."""

from pathlib import Path

RUN_NAME = "run.json"

_PACKAGE = Path(__file__).resolve().parent
# Work directories record paths in this folder, so its name must stay.
RECIPE_ROOT = _PACKAGE / "_recipes" if (_PACKAGE / "_recipes").is_dir() else _PACKAGE.parent
READY_MODEL = _PACKAGE / "_ready_model"
LESSONS = [_PACKAGE / "_tutor" / "lessons" / f"{name}.csv" for name in ("shopping", "restaurant", "hotel")]
