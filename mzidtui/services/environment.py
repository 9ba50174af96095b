"""Saying which environment variable httpx could not use. It alone handles proxies."""

import ipaddress
import os
import re
from collections.abc import Callable

import httpx

_PROXIES = ("http_proxy", "https_proxy", "all_proxy")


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
