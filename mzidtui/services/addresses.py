"""Where the services are: by environment variable, else by the settings file, else the default."""

import os
from urllib.parse import urlsplit

from mzidtui.support.errors import UsageError
from mzidtui.support.settings import read_settings, settings_path

_DEFAULTS = {
    "pride_url": "https://www.ebi.ac.uk/pride/ws/archive/v3",
    "uniprot_url": "https://rest.uniprot.org",
}


def base_url(setting: str) -> str:
    source = f"MZIDTUI_{setting.upper()}"
    if not (url := os.environ.get(source, "").strip()):
        source = f"{setting} in {settings_path()}"
        url = getattr(read_settings(), setting).strip() or _DEFAULTS[setting]
    try:
        parts = urlsplit(url)
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise UsageError(f"{source} must be an address such as {_DEFAULTS[setting]}, not {url!r}.")
    return url.rstrip("/")
