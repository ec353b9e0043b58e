"""With this folder on PYTHONPATH, every process of a run finds its models."""

from pathlib import Path

import relcore.models

relcore.models.__path__.append(str(Path(__file__).parent))
