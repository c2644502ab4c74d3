"""The notebooks and apps that ship with the package."""

from pathlib import Path

_HERE = Path(__file__).parent


def folder(name: str) -> Path:
    """Inside the package when installed from a wheel, beside it in a checkout."""
    return _HERE / name if (_HERE / name).is_dir() else _HERE.parent / name


def notebooks() -> dict[str, Path]:
    """The notebooks by name."""
    return {path.stem: path for path in sorted(folder("notebooks").glob("*.ipynb"))}


def apps() -> dict[str, Path]:
    """The apps by name."""
    return {path.stem: path for path in sorted(folder("apps").glob("*.py"))}
