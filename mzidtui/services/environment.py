"""The user's network settings: the services' addresses, and any variable that httpx rejects."""

import ipaddress
import os
import re
from collections.abc import Callable
from urllib.parse import urlsplit

import httpx

from mzidtui.support.errors import UsageError
from mzidtui.support.settings import read_settings, settings_path

_PROXIES = ("http_proxy", "https_proxy", "all_proxy")
_DEFAULTS = {
    "pride_url": "https://www.ebi.ac.uk/pride/ws/archive/v3",
    "pride_private_url": "https://www.ebi.ac.uk/pride/private/ws/archive/v2",
    "uniprot_url": "https://rest.uniprot.org",
}


def unusable_variable(error: Exception) -> str:
    """A sentence on why `httpx.Client()` raised `error`."""
    for name, value in os.environ.items():
        if name.lower() in _PROXIES and value:
            address = value if "://" in value else f"http://{value}"
            shown = re.sub(r"(?s)^(\w+://)?.*@", r"\1", value)  # It may hold a password.
            if _fails(httpx.Proxy, address):
                return (
                    f"{name} is {shown!r}, which is not the address of an http, https, socks5 or "
                    "socks5h proxy. Correct or unset it."
                )
            if isinstance(error, ImportError) and address.lower().startswith("socks"):
                return f"{name} is {shown!r}, which needs: pip install 'httpx[socks]'."
        elif name.lower() == "no_proxy":
            for entry in map(str.strip, value.split(",")):
                pattern = entry if "://" in entry else f"all://*{entry}"
                if _fails(ipaddress.ip_address, entry) and _fails(httpx.URL, pattern):
                    return (
                        f"{name} has the entry {entry!r}, which cannot be used. Remove it. An IPv6 "
                        "address must have no brackets or range."
                    )
    for name in ("SSL_CERT_FILE", "SSL_CERT_DIR"):
        if isinstance(error, OSError) and (value := os.environ.get(name, "")):
            return f"{name} is {value!r}, which gives no certificates ({error})."
    return f"{error}. Check HTTPS_PROXY, HTTP_PROXY, ALL_PROXY, NO_PROXY and SSL_CERT_FILE."


def _fails(parse: Callable[[str], object], text: str) -> bool:
    try:
        parse(text)
    except (ValueError, httpx.InvalidURL):
        return True
    return False


def private_base_url() -> str:
    """Unless it is set, it lies beside the public address, so that a secret goes nowhere else."""
    public = base_url("pride_url")
    site = public.removesuffix("/ws/archive/v3")
    return base_url("pride_private_url", f"{site}/private/ws/archive/v2")


def base_url(setting: str, default: str = "") -> str:
    source = f"MZIDTUI_{setting.upper()}"
    if not (url := os.environ.get(source, "").strip()):
        source = f"{setting} in {settings_path()}"
        url = getattr(read_settings(), setting).strip() or default or _DEFAULTS[setting]
    try:
        parts = urlsplit(url)
        is_valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_valid = False
    if not is_valid:
        raise UsageError(f"{source} must be an address such as {_DEFAULTS[setting]}, not {url!r}.")
    return url.rstrip("/")
