"""From a run's notices to one message per destination."""

import json
from collections.abc import Sequence
from pathlib import Path

from alerts.channels import CHANNELS
from alerts.channels.message import Chart, Draft, Message
from alerts.messages.briefing import briefing_of
from alerts.messages.digest import digest_of
from alerts.notices import Notice
from alerts.routes import Destination
from pipeline.config.settings import Settings
from pipeline.results import Assessment

__all__ = ["Chart", "Message", "compose", "write_briefing_preview", "write_previews"]


def compose(
    destination: Destination,
    notices: Sequence[Notice],
    assessment: Assessment | None,
    settings: Settings,
    *,
    historical: bool = False,
    chart: Chart | None = None,
) -> Message:
    """One digest of `notices`. There is no assessment where the run failed before making one."""
    digest = digest_of(notices, assessment, settings, historical)
    return CHANNELS[destination.channel].render(Draft(digest, assessment, chart))


def write_previews(
    folder: Path,
    notices: Sequence[Notice],
    assessment: Assessment | None,
    settings: Settings,
    *,
    historical: bool = False,
    chart: Chart | None = None,
) -> list[Path]:
    """Write what someone who hears everything would get, as text, as a page and as Slack's blocks."""
    draft = Draft(digest_of(notices, assessment, settings, historical), assessment, chart)
    return _write(folder, "message", draft)


def write_briefing_preview(
    folder: Path, assessment: Assessment, settings: Settings, historical: bool = False
) -> list[Path]:
    digest = briefing_of(assessment.by_urgency(), assessment, settings, historical)
    return _write(folder, "briefing", Draft(digest, assessment))


def _write(folder: Path, stem: str, draft: Draft) -> list[Path]:
    mail, slack = CHANNELS["email"].render(draft), CHANNELS["slack"].render(draft)
    page = mail.html
    for name, png in mail.images.items():
        page = page.replace(f'src="cid:{name}"', f'src="data:image/png;base64,{png}"')
    blocks = json.dumps(slack.payload, indent=2, ensure_ascii=False)
    contents = {f"{stem}.txt": mail.text, f"{stem}.html": page, f"{stem}.slack.json": blocks}
    folder.mkdir(parents=True, exist_ok=True)
    for name, content in contents.items():
        (folder / name).write_text(content, encoding="utf-8")
    return [folder / name for name in contents]
