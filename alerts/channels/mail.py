"""Email by SMTP: plain text, and HTML with charts inside it."""

import base64
import re
import smtplib
import ssl
from contextlib import closing, suppress
from email.message import EmailMessage
from email.policy import SMTP
from email.utils import format_datetime, formataddr

from alerts.channels.html import html_and_images
from alerts.channels.http import unanswered
from alerts.channels.message import DeliveryError, Draft, Message
from alerts.channels.oauth import access_token, forget_tokens
from alerts.channels.text import plain_text
from alerts.routes import Destination
from pipeline import network
from pipeline.clock import utc_now
from pipeline.config.alerts import SMTP_PASSWORD, AlertSettings, EmailSettings
from pipeline.secrets import HIDDEN, read_secret
from pipeline.wording.plain import one_line, shorten

ACCEPT_SECONDS = 600.0  # RFC 5321, 4.5.3.2.6: to give up sooner typically delivers several copies
_PORTS = {"starttls": 587, "tls": 465, "none": 25}


def render(draft: Draft) -> Message:
    html, images = html_and_images(draft)
    return Message(subject=draft.digest.subject, text=plain_text(draft.digest), html=html, images=images)


def deliver(destination: Destination, message: Message, settings: AlertSettings) -> None:
    """One recipient per mail, so that a refusal is never partial."""
    server = settings.email
    if server is None:
        raise DeliveryError("There is no mail server. Set one under [alerts.email].", permanent=True)
    mail = as_mail(message, server.sender, destination.recipient)
    token = access_token(server.oauth, settings.timeout_seconds) if server.oauth else None
    try:
        with closing(_connect(server, settings.timeout_seconds)) as smtp:
            _secure(smtp, server, token)
            _hand_over(smtp, mail, server, destination.recipient)
            with suppress(OSError):  # the mail is accepted, and failing now would send it twice
                _wait_at_most(smtp, settings.timeout_seconds)
                smtp.quit()
    except (OSError, UnicodeError) as error:
        raise _explained(error, server) from None


def as_mail(message: Message, sender: str, recipient: str) -> EmailMessage:
    mail = EmailMessage(SMTP.clone(cte_type="7bit"))
    # Python decodes an "=?utf-8?...?=" in a header's value, and the result could hold a new line.
    mail["Subject"] = one_line(message.subject).replace("=?", "= ?")
    mail["From"] = formataddr(("surgewatch", sender))
    mail["To"] = recipient
    mail["Date"] = format_datetime(utc_now())
    mail["Message-ID"] = f"<{message.id}@{sender.rpartition('@')[2]}>"
    mail["Auto-Submitted"] = "auto-generated"  # no out-of-office replies
    mail.set_content(message.text)
    if message.html:
        mail.add_alternative(message.html, subtype="html")
        page = list(mail.iter_parts())[-1]
        for name, png in message.images.items():
            image = base64.b64decode(png)
            page.add_related(image, "image", "png", cid=f"<{name}>", filename=name, disposition="inline")
    for name, content in message.attachments.items():
        mail.add_attachment(base64.b64decode(content), "text", "html", filename=name)
    if message.subject.isascii():  # folded at 78, a subject may move whole to a new line and gain a space
        mail.policy = mail.policy.clone(max_line_length=998)
    return mail


def _hand_over(smtp: smtplib.SMTP, mail: EmailMessage, server: EmailSettings, recipient: str) -> None:
    """A server that has greeted us may take minutes to filter a mail that it has already queued."""
    smtp.ehlo_or_helo_if_needed()
    _wait_at_most(smtp, ACCEPT_SECONDS)
    try:
        smtp.send_message(mail, server.sender, [recipient])
    except smtplib.SMTPServerDisconnected as error:
        if isinstance(error.__context__, TimeoutError):
            raise unanswered(_name(server), ACCEPT_SECONDS) from None
        raise


def _wait_at_most(smtp: smtplib.SMTP, seconds: float) -> None:
    if smtp.sock:
        smtp.sock.settimeout(seconds)


def _port(server: EmailSettings) -> int:
    return server.port or _PORTS[server.security]


def _connect(server: EmailSettings, timeout_seconds: float) -> smtplib.SMTP:
    if server.security == "tls":
        return smtplib.SMTP_SSL(server.host, _port(server), timeout=timeout_seconds, context=_trust(server))
    return smtplib.SMTP(server.host, _port(server), timeout=timeout_seconds)


def _trust(server: EmailSettings) -> ssl.SSLContext:
    """Left to itself, smtplib accepts any certificate."""
    if server.ca_file is None:
        return network.trust()
    try:
        return network.trust_in(str(server.ca_file))
    except OSError:
        text = f"Cannot read a certificate from {server.ca_file}. Check alerts.email.ca_file."
        raise DeliveryError(text, permanent=True) from None


def _secure(smtp: smtplib.SMTP, server: EmailSettings, token: str | None) -> None:
    if server.security == "starttls":
        smtp.starttls(context=_trust(server))
    if token:
        try:
            _log_in(smtp, "XOAUTH2", f"user={server.username or server.sender}\1auth=Bearer {token}\1\1")
        except smtplib.SMTPAuthenticationError as error:
            forget_tokens()
            cure = "Check that the application may send as this mailbox, and that SMTP AUTH is on for it."
            raise _refused_login(error, server, cure, token) from None
    elif server.username:
        _give_password(smtp, server, server.username)


def _give_password(smtp: smtplib.SMTP, server: EmailSettings, username: str) -> None:
    if (password := read_secret(SMTP_PASSWORD)) is None:
        raise DeliveryError(f"Set {SMTP_PASSWORD} or {SMTP_PASSWORD}_FILE to log in.", permanent=True)
    try:
        if (username + password).isascii():
            smtp.login(username, password)
        else:  # smtplib's own login cannot encode it
            _log_in(smtp, "PLAIN", f"\0{username}\0{password}")
    except smtplib.SMTPAuthenticationError as error:
        cure = (
            f"Check alerts.email.username and {SMTP_PASSWORD}. Gmail needs an app password. Microsoft 365 "
            "takes no passwords by default, so use [alerts.email.oauth] or a relay."
        )
        raise _refused_login(error, server, cure, password) from None


def _log_in(smtp: smtplib.SMTP, mechanism: str, login: str) -> None:
    """In two steps (RFC 4954), since a token is longer than a command may be."""
    smtp.ehlo_or_helo_if_needed()
    code, answer = smtp.docmd("AUTH", mechanism)
    if code == 334:
        code, answer = smtp.docmd(base64.b64encode(login.encode()).decode())
    if code == 334:  # XOAUTH2 may send its error as a challenge, which takes an empty line
        code, answer = smtp.docmd("")
    if code != 235:
        raise smtplib.SMTPAuthenticationError(code, answer)


def _refused_login(
    error: smtplib.SMTPAuthenticationError, server: EmailSettings, cure: str, secret: str
) -> DeliveryError:
    """With the server's reason, but for any word in which it repeats the secret, plain or in base64."""
    shifted = (base64.b64encode(secret.encode()[skip:]).decode() for skip in range(3))
    forms = [secret, *(form[:-4] or form for form in shifted)]
    said = _said(error.smtp_code, error.smtp_error)
    for form in filter(None, forms):
        said = re.sub(rf"\S*{re.escape(form[:40])}\S*", HIDDEN, said)
    text = f"{_name(server)} refused the login: {shorten(said, 200).rstrip('.')}. {cure}"
    return DeliveryError(text, permanent=error.smtp_code >= 500)


def _name(server: EmailSettings) -> str:
    return f"The mail server {server.host}:{_port(server)}"


def _explained(error: Exception, server: EmailSettings) -> DeliveryError:
    name = _name(server)
    match error:
        case smtplib.SMTPRecipientsRefused(recipients=refused):
            code, answer = next(iter(refused.values()))
            return DeliveryError(f"{name} refused the address: {_said(code, answer)}", permanent=code >= 500)
        case smtplib.SMTPResponseException(smtp_code=code, smtp_error=said):
            return DeliveryError(f"{name} refused the mail: {_said(code, said)}", permanent=code >= 500)
        case smtplib.SMTPNotSupportedError():
            text = f"{name}: {error} Check security, port and username under [alerts.email]."
            return DeliveryError(text, permanent=True)
        case ssl.SSLCertVerificationError():
            cure = "If your organisation signs its own, point alerts.email.ca_file at its authority."
            if server.ca_file:
                cure = "Check that alerts.email.ca_file holds its authority, and that host is its name."
            text = f"{name} has a certificate that is not trusted ({error.verify_message}). {cure}"
            return DeliveryError(text, permanent=True)
    cause = str(getattr(error, "strerror", None) or error).rstrip(".")
    return DeliveryError(
        f"{name} cannot be used: {cause}. Check host, port and security under [alerts.email]."
    )


def _said(code: int, answer: bytes | str) -> str:
    return f"{code} {answer.decode(errors='replace') if isinstance(answer, bytes) else answer}"
