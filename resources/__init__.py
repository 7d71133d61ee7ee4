"""Files shipped inside the wheel: models with their cards, icons and label tables."""

from pathlib import Path

RESOURCES = Path(__file__).parent
