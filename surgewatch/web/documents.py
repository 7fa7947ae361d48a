"""What can be downloaded of a table that was tried or kept."""

import io
import re
import tempfile
import zipfile
from collections.abc import Iterable
from pathlib import Path

from models.measures import NUMERIC_COLUMNS
from pipeline.config.load import DEFAULT_CONFIG, changed
from pipeline.config.watch import Watch
from pipeline.config.writing import as_config
from pipeline.dataset import WHOLE, Dataset
from pipeline.results import Assessment
from reports.bulletin.output import PAGE as BULLETIN
from reports.bulletin.output import bulletin_html
from reports.daily.output import PAGE, RESULTS, TABLES, report_html, write_report

DOWNLOADS = {
    PAGE: "The report",
    BULLETIN: "The bulletin",
    **{name: name for name in (*TABLES, RESULTS)},
}  # by the file's name


def document(assessment: Assessment, name: str, historical: bool) -> bytes:
    if name == PAGE:
        return report_html(assessment, historical=historical).encode()
    if name == BULLETIN:
        return bulletin_html(assessment).encode()
    with tempfile.TemporaryDirectory() as folder:
        write_report(assessment, Path(folder), historical=historical)
        return Path(folder, name).read_bytes()


def with_its_tables(watches: Iterable[tuple[Watch, Dataset]]) -> bytes:
    """A zip of each disease's table as it stands, and the config that watches them in the same way."""
    packed, configured = io.BytesIO(), []
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for number, (watch, dataset) in enumerate(watches, 1):
            frame, file_name = (
                dataset.frame,
                f"{number}-{re.sub(r'[^a-z0-9]+', '-', watch.disease.lower())}.csv",
            )
            named = frame if (frame["region"] != WHOLE).any() else frame.drop(columns="region")
            archive.writestr(file_name, named.to_csv(index=False))
            read = {"columns": {name: name for name in NUMERIC_COLUMNS if name in frame}}
            plain = Watch.model_validate(watch.model_dump(exclude={"tell"}, exclude_unset=True))
            configured.append(changed(plain, {"data": file_name, "read": read}))
        archive.writestr(str(DEFAULT_CONFIG), as_config(configured, (), (), Path.cwd()))
    return packed.getvalue()
