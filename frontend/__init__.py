"""Templates, styles and ES modules. There is no build step."""

from pathlib import Path

TEMPLATES = Path(__file__).parent / "templates"
STATIC = Path(__file__).parent / "static"
LANGUAGES = Path(__file__).parent / "languages"
