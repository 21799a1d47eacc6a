"""Digests are stored, so they never change."""

from hashlib import sha256
from uuid import UUID

import pytest
from django.db import models

import rbac
from rbac.engine.host_rules.tokens import digest, values_matching


@pytest.mark.parametrize(
    ("token", "hashed"),
    [
        ("rbac_abc", b"rbac_abc"),
        ("zo\xeb", b"zo\xc3\xab"),
        (UUID(int=1), b"00000000-0000-0000-0000-000000000001"),
        ("a\ud800", b"a?"),
    ],
)
def test_a_digest_is_the_sha256_of_the_text(token, hashed):
    assert digest(token) == sha256(hashed).hexdigest()


def test_a_token_that_shares_a_digest_with_another_matches_nothing():
    assert values_matching(rbac.Bearer("a?"), models.TextField()) == ["a?"]
    assert values_matching(rbac.Bearer("a\ud800"), models.TextField()) == []
