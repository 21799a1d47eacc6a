"""Mail under both of Django's ways to configure it: `EMAIL_BACKEND`, and `MAILERS` from 6.1."""

import os
import subprocess
import sys
from pathlib import Path

import django
import pytest
from django.core import mail

from rbac.exchange.temporary_database import temporary_database


@pytest.mark.slow
@pytest.mark.django_db
def test_no_mail_leaves_a_throwaway_database(settings):
    senders = [{}]
    if django.VERSION >= (6, 1):
        settings.MAILERS = settings.MAILERS | {"bulk": settings.MAILERS["default"]}
        senders.append({"using": "bulk"})

    def send():
        for sender in senders:
            mail.send_mail("Welcome", "", None, ["ada@example.com"], **sender)

    with temporary_database(sqlite=True):
        send()
    assert mail.outbox == []
    send()
    assert len(mail.outbox) == len(senders)


@pytest.mark.slow
@pytest.mark.parametrize(("host", "expected"), [("", "console None"), ("127.0.0.1", "smtp 2525")])
def test_the_demo_configures_mail_with_no_warning(tmp_path, host, expected):
    program = (
        "from django.core import mail; "
        "backend = mail.mailers.default if hasattr(mail, 'mailers') else mail.get_connection(); "
        "print(backend.__module__.rpartition('.')[2], getattr(backend, 'port', None))"
    )
    variables = {"DJANGO_SETTINGS_MODULE": "project.settings", "EMAIL_HOST": host, "EMAIL_PORT": "2525"}
    done = subprocess.run(
        [sys.executable, "-W", "error", "-c", program],
        cwd=Path(__file__).parents[2],
        env=os.environ | variables | {"VAR_DIR": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (done.stdout.strip(), done.stderr) == (expected, "")
