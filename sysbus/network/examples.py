"""The example networks that come with the package."""

from pathlib import Path

DEFAULT_EXAMPLE = "two-conveyors"


def examples() -> dict[str, Path]:
    """By name. A wheel has them inside the package, and a checkout beside it."""
    package = Path(__file__).parent.parent
    folder = package / "networks" if (package / "networks").is_dir() else package.parent / "networks"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}
