"""Secrets that are shown once and stored as their `digest`."""

from django.utils.crypto import get_random_string

#: Letters and digits. Beyond a key's visible prefix that is over 256 bits: too many to guess, so a fast hash is enough.
_LENGTH = 50


def new_token() -> str:
    return get_random_string(_LENGTH)
