"""Templates, styles and ES modules. There is no build step."""

from pathlib import Path

TEMPLATES = Path(__file__).parent / "templates"
STATIC = Path(__file__).parent / "static"
MANUAL = Path(__file__).parents[1] / "docs"
LANGUAGES = Path(__file__).parent / "languages"
