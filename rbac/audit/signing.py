"""Keyed hashes, written `version:key id:hash`. The keys come from the settings, or from `key_rotation.py`."""

import copy
import hmac
from collections.abc import Iterable
from functools import lru_cache, partial
from typing import Self

from django.conf import settings
from django.utils.encoding import force_bytes

from rbac.conf import options

VERSION = "1"


class SigningKeys:
    """The first secret signs, and all of them verify."""

    def __init__(self, secrets: Iterable[str | bytes]) -> None:
        derived = [hmac.digest(force_bytes(secret), b"rbac.audit", "sha256") for secret in secrets]
        self._by_prefix = {f"{VERSION}:{hmac.digest(key, b'id', 'sha256').hex()[:8]}": key for key in derived}
        self._signing = next(iter(self._by_prefix))
        #: For each key that is known only because a newer one vouches for it, the last position at which it counts.
        self.last_positions: dict[str, int] = {}

    @property
    def prefixes(self) -> list[str]:
        """How each key's signatures start, the signing key's first."""
        return list(self._by_prefix)

    def sign(self, purpose: str, text: str) -> str:
        """`purpose` keeps a signature of one kind of thing from passing for another's."""
        return self._signature(self._signing, purpose, text)

    def knows(self, signature: str, position: int | None = None) -> bool:
        """`position` is the place in the chain of what was signed, if it has one."""
        last = self.last_positions.get(prefix := prefix_of(signature))
        return prefix in self._by_prefix and (last is None or (position is not None and position <= last))

    def accepts(self, purpose: str, text: str, signature: str, position: int | None = None) -> bool:
        if not self.knows(signature, position) or not signature.isascii():
            return False
        return hmac.compare_digest(self._signature(prefix_of(signature), purpose, text), signature)

    def encrypt(self, prefix: str) -> str:
        """Another of the keys, in a form that only the signing key can read."""
        return self._masked(self._by_prefix[prefix], prefix, self._signing).hex()

    def with_older(self, prefix: str, encrypted: str, encrypted_by: str, through: int) -> Self:
        """A copy in which an older key counts up to a position. A configured key goes on counting everywhere."""
        if self.knows(f"{prefix}:", through):
            return self
        keys = copy.copy(self)
        keys._by_prefix = self._by_prefix | {prefix: self._masked(bytes.fromhex(encrypted), prefix, encrypted_by)}
        keys.last_positions = self.last_positions | {prefix: through}
        return keys

    def _masked(self, key: bytes, prefix: str, by: str) -> bytes:
        """Encrypts and decrypts. Each pair of keys has a pad of its own, which hides only this one value."""
        pad = hmac.digest(self._by_prefix[by], f"older key\n{prefix}".encode(), "sha256")
        return bytes(left ^ right for left, right in zip(key, pad, strict=True))

    def _signature(self, prefix: str, purpose: str, text: str) -> str:
        keyed = _keyed_hash(self._by_prefix[prefix]).copy()
        keyed.update(f"{purpose}\n{text}".encode(errors="backslashreplace"))
        return f"{prefix}:{keyed.hexdigest()}"


def prefix_of(signature: str) -> str:
    return signature.rpartition(":")[0]


_keys = lru_cache(maxsize=2)(SigningKeys)
#: Setting a key up takes longer than signing with a copy.
_keyed_hash = lru_cache(maxsize=16)(partial(hmac.new, digestmod="sha256"))


def signing_keys() -> SigningKeys:
    return _keys(tuple(options().AUDIT_KEYS or (settings.SECRET_KEY, *settings.SECRET_KEY_FALLBACKS)))
