"""Talking to the mail server, and what its refusals mean (RFC 5321, RFC 3463 and RFC 4954)."""

import base64
import contextlib
import re
import smtplib
import ssl
from collections.abc import Iterator
from enum import Enum, auto

from django.conf import settings
from django.core.mail.backends.smtp import EmailBackend


class Fault(Enum):
    TEMPORARY = auto()  # The same message may go later.
    SETUP = auto()  # Someone must change this site's settings, or the mail server's.
    TOO_LARGE = auto()
    PERMANENT = auto()  # This address, or this message, is refused for good.


@contextlib.contextmanager
def connected() -> Iterator[EmailBackend]:
    """A session with the server in the settings, signed in."""
    given = settings.SMTP or {}
    server = EmailBackend(**{**given, "username": "", "password": ""})
    try:
        server.open()
        if server.connection and given.get("username") and given.get("password"):
            _sign_in(server.connection, given["username"], given["password"])
        yield server
    finally:
        # A message that was accepted is sent, however the session ends.
        with contextlib.suppress(OSError):
            server.close()


def _sign_in(connection: smtplib.SMTP, user: str, password: str) -> None:
    """smtplib encodes credentials as ASCII, though PLAIN takes UTF-8 (RFC 4616)."""
    if (user + password).isascii():
        connection.login(user, password)
        return
    connection.ehlo_or_helo_if_needed()
    offered = connection.esmtp_features.get("auth", "").upper().split()
    if "PLAIN" in offered:
        mechanism, answers = "PLAIN", [f"\0{user}\0{password}"]
    elif "LOGIN" in offered:
        mechanism, answers = "LOGIN", [user, password]
    else:
        raise smtplib.SMTPNotSupportedError("The server offers neither AUTH PLAIN nor AUTH LOGIN.")
    code, reply = connection.docmd("AUTH", mechanism)
    for answer in answers:
        if code == 334:
            code, reply = connection.docmd(base64.b64encode(answer.encode()).decode())
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, reply)


def reply_in(error: Exception) -> tuple[int, str]:
    """The server's code and words; or 0 and what went wrong, if it gave no reply."""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        code, words = next(iter(error.recipients.values()))
    elif isinstance(error, smtplib.SMTPResponseException):
        return error.smtp_code, _text(error.smtp_error)
    else:
        return 0, str(error) or type(error).__name__
    return code, _text(words)


def _text(words: bytes | str) -> str:
    return words.decode(errors="replace") if isinstance(words, bytes) else words


def fault_of(error: Exception) -> Fault:
    code, words = reply_in(error)
    if not code:
        return _without_reply(error)
    if not 500 <= code < 600:
        return Fault.TEMPORARY
    enhanced = match[1] if (match := re.match(r"5\.(\d+\.\d+)", words)) else ""
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return _at_recipient(code, enhanced, words)
    at_data = isinstance(error, smtplib.SMTPDataError)
    about_size = code == 552 or enhanced in ("2.3", "3.4")
    if about_size and (at_data or isinstance(error, smtplib.SMTPSenderRefused)):
        return Fault.TOO_LARGE
    # Some servers check the sender's rights only once they have the message.
    return Fault.PERMANENT if at_data and code != 530 and enhanced != "7.60" else Fault.SETUP


def _without_reply(error: Exception) -> Fault:
    if isinstance(error, ssl.SSLEOFError | ssl.SSLZeroReturnError | smtplib.SMTPServerDisconnected):
        return Fault.TEMPORARY
    if isinstance(error, ssl.SSLError | smtplib.SMTPException):
        return Fault.SETUP
    # What is left is the network, or else an address that cannot be written in a header.
    return Fault.TEMPORARY if isinstance(error, OSError) else Fault.PERMANENT


def _at_recipient(code: int, enhanced: str, words: str) -> Fault:
    """Servers put off many refusals of the client and the sender until RCPT."""
    if enhanced in ("2.3", "3.4"):
        return Fault.TOO_LARGE
    if code == 552:  # To be read as 452: RFC 5321, 4.5.3.1.10.
        return Fault.TEMPORARY
    about_client = re.search(r"relay(ing| access| not)|to relay|sender|authenticat", words.lower())
    if code == 530 or about_client or enhanced in ("1.7", "1.8"):
        return Fault.SETUP
    if enhanced and enhanced != "0.0":
        return Fault.PERMANENT if enhanced.startswith(("1.", "2.")) else Fault.SETUP
    return Fault.PERMANENT if code in (501, 550, 551, 553, 556) else Fault.SETUP
