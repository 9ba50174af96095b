"""Who is logging in to PRIDE Archive, and where their password or token comes from."""

import getpass
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from mzidtui.services.project_accession import project_accession
from mzidtui.support.decoding import head_text
from mzidtui.support.errors import InputError, MzidtuiError, NotFoundError, UsageError

_LONGEST_SECRET_FILE = 2**14
# A flag, a pattern or a file's name.
_NO_TOKEN = re.compile(r"--.*|-[oh]|.*[*?].*|.*\.\w{2,8}", re.DOTALL)


class LoginError(MzidtuiError):
    """The archive did not accept the credentials, or they do not open this project."""


class PrivateProjectError(NotFoundError):
    """The project needs a log-in."""


@dataclass(frozen=True)
class Login:
    """An account's e-mail address and password or, without a `user`, a reviewer token."""

    user: str | None
    secret: str = field(repr=False)
    source: str = ""  # where the secret was read, if it was not typed

    def __post_init__(self) -> None:
        check_user(self.user)
        if not self.user:
            # A token is copied from a letter, often with the space around it.
            object.__setattr__(self, "secret", self.secret.strip())
        if not self.secret:
            raise UsageError(f"The {self.described} is empty.")

    @property
    def described(self) -> str:
        return secret_name(self.user) + (f" in {self.source}" if self.source else "")


def secret_name(user: str | None) -> str:
    return "password" if user else "reviewer token"


def _variable(user: str | None) -> str:
    return "MZIDTUI_PRIDE_PASSWORD" if user else "MZIDTUI_PRIDE_TOKEN"


def check_user(user: str | None) -> None:
    """The text is not repeated, since it may be a secret in the wrong place."""
    if user is not None and ("@" not in user or ":" in user or len(user.split()) != 1):
        raise UsageError(
            "The user must be the e-mail address of a PRIDE account, without its password."
        )


def stored_login(user: str | None, file: Path | None) -> Login | None:
    """From the file if there is one, else from the environment."""
    check_user(user)
    if file:
        return Login(user, _secret_in(file, secret_name(user)), str(file))
    secret = os.environ.get(_variable(user), "").rstrip("\r\n")
    return Login(user, secret, _variable(user)) if secret else None


def prompted_login(user: str | None, project: str) -> Login:
    if not (sys.stdin and sys.stdin.isatty()):
        raise no_secret(user)
    try:
        return Login(
            user, getpass.getpass(f"{secret_name(user).capitalize()} for {user or project}: ")
        )
    except EOFError:
        raise UsageError(f"No {secret_name(user)} was typed.") from None


def no_secret(user: str | None) -> UsageError:
    return UsageError(
        f"The {secret_name(user)} cannot be asked for here. Give --secret-file, or set "
        f"{_variable(user)}."
    )


def _secret_in(file: Path, name: str) -> str:
    """The file may be a pipe from a password manager."""
    try:
        with open(file, "rb") as stream:
            data = stream.read(_LONGEST_SECRET_FILE + 1)
    except OSError as error:
        # Not named, in case the secret itself was given as the name.
        raise InputError(f"The --secret-file cannot be read: {error.strerror}.") from None
    lines = [line for line in head_text(data).split("\n") if line.strip()]
    if len(lines) > 1 or len(data) > _LONGEST_SECRET_FILE:
        raise InputError(f"{file} must hold only the {name}, on one line of at most 16 KiB.")
    return "".join(lines)


def refuse_typed_secret(words: Sequence[str]) -> None:
    """A token after --token would be taken for a file's name, and be repeated in a message."""
    for word, following in pairwise([*words, "--"]):
        is_value = not _NO_TOKEN.fullmatch(following)
        if word.partition("=")[0] == "--password" or (
            word.startswith("--token=")
            or (word == "--token" and is_value and not project_accession(following))
        ):
            raise UsageError(
                "A token or password is never given on the command line, where other users can "
                "read it. Put --token, or --user EMAIL, at the end: mzidtui then asks for it, or "
                "reads --secret-file, MZIDTUI_PRIDE_TOKEN or MZIDTUI_PRIDE_PASSWORD."
            )
