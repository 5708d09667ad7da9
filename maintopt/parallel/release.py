"""What must be the same on every machine of a cluster, for a seed to give the same figures."""

import hashlib
from pathlib import Path

import maintopt

_SOURCES = sorted(Path(maintopt.__file__).parent.rglob("*.py"))
# Taken at import, so that it describes the code that runs, even if the files are upgraded under it.
_DIGEST = hashlib.sha256("".join(path.read_text("utf-8") for path in _SOURCES).encode()).hexdigest()[:8]


def release() -> str:
    """Return the version with a digest of the code, since a checkout's version number seldom changes."""
    return f"{maintopt.__version__} ({_DIGEST})"
