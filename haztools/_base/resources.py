"""The notebooks and apps that ship with the package."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent


def folder(name: str) -> Path:
    """Inside the package when installed from a wheel, beside it in a checkout."""
    return _PACKAGE / name if (_PACKAGE / name).is_dir() else _PACKAGE.parent / name


def notebooks() -> dict[str, Path]:
    """Return the notebooks by name."""
    return {path.stem: path for path in sorted(folder("notebooks").glob("*.ipynb"))}


def apps() -> dict[str, Path]:
    """Return the apps by name."""
    return {path.stem: path for path in sorted(folder("apps").glob("*.py"))}
