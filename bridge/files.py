"""Where the plugin's own files are."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
ICON = ROOT / "icons" / "plugin.svg"
NORTH_ARROW = ROOT / "icons" / "north.svg"
EXAMPLES = ROOT / "examples"
TRANSLATIONS = ROOT / "i18n"
