"""Where the workflow and resources are, in a checkout and in an installed package."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent
ROOT = PACKAGE / "_bundle" if (PACKAGE / "_bundle").is_dir() else PACKAGE.parents[1]
RESOURCES = ROOT / "resources"
SCHEMAS = ROOT / "workflow" / "schemas"
PROFILES = ROOT / "workflow" / "profiles"
