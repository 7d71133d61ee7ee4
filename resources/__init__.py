"""Files shipped inside the wheel: models with their cards, icons, label tables and the manual."""

from pathlib import Path

RESOURCES = Path(__file__).parent
# The folder of README.md and docs/: the wheel carries a copy, and a checkout has its own.
MANUAL = RESOURCES / "manual" if (RESOURCES / "manual").is_dir() else RESOURCES.parent
