"""A watch's data, from a public source or the user's own files and URLs."""

import datetime as dt
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from pathlib import Path

from pipeline.config.load import is_url
from pipeline.config.watch import Watch
from pipeline.dataset import Dataset, Provenance
from pipeline.diseases import built_in_diseases, disease_name, has_profile, load_disease
from pipeline.diseases.unprofiled import disease_id
from pipeline.errors import FeedError, InputError
from pipeline.reading import Table, read_table
from pipeline.reading.meanings.names import disease_named
from pipeline.sources import SOURCES, source_named
from pipeline.sources.last_good import Fetched, download_folder, ends_a_line, fetch
from pipeline.sources.source import Source
from pipeline.sources.transport import download, mirror, shown

ReadTables = dict[str, Table | Fetched]  # what has been read already, by `reading_key`


class NoGoodCopy(FeedError):
    """A feed failed and the cache has nothing. `cause` is the fault alone, for a caller with its own copy."""

    def __init__(self, message: str, cause: str = "") -> None:
        super().__init__(message)
        self.cause = cause


def load(
    watch: Watch,
    as_of: dt.date | None,
    today: dt.date,
    *,
    accept_shorter: bool = False,
    read: ReadTables | None = None,
) -> Dataset:
    """The whole history of every region, not cut at `as_of`.

    A feed that fails is replaced by its last good copy, and the provenance says so; with no such copy
    this raises NoGoodCopy. An archive is refused unless `as_of` is given.
    """
    if not watch.source:
        table, provenance = read_data(watch, today, accept_shorter=accept_shorter, already=read)
        return table.dataset(provenance, as_of)
    source, disease = _chosen(watch.source, watch.disease, as_of)
    try:
        return source.load(disease, as_of or today, accept_shorter=accept_shorter)
    except FeedError as fault:
        cure = (
            f"Refresh SURGEWATCH_MIRROR with `surgewatch mirror DIR --source {source.name}`, or unset it."
            if mirror()
            else "Try again later, or point SURGEWATCH_MIRROR at a folder filled by `surgewatch mirror DIR`."
        )
        raise _no_copy(fault, cure) from None


def reading_key(watch: Watch, disease: str) -> str:
    return repr(
        (watch.data, watch.read, watch.show, disease if has_profile(disease) else disease_id(disease))
    )


def read_data(
    watch: Watch, today: dt.date, *, accept_shorter: bool = False, already: ReadTables | None = None
) -> tuple[Table, Provenance]:
    """The user's own files and URLs, with the account of how they were read."""
    urls = {place: place for place in watch.data if is_url(place)}

    def read(files: Mapping[str, Path]) -> Table:
        paths = [files.get(place) or Path(place).expanduser() for place in watch.data]
        names = {path: shown(url) for url, path in files.items()}
        options, disease = watch.read.showing(watch.show), disease_key(watch.disease)
        return read_table(paths, options, today, names, disease, profiled=has_profile(watch.disease))

    title = ", ".join(shown(place) if place in urls else Path(place).name for place in watch.data)
    already = {} if already is None else already
    try:
        found = already.pop(reading_key(watch, watch.disease), None) or (
            fetch(urls, download, read, accept_shorter=accept_shorter) if urls else read({})
        )
    except FeedError as fault:
        cure = "Check that the URL leads straight to the file, with no page to sign in on."
        raise _no_copy(fault, cure) from None
    if isinstance(found, Table):
        already |= {reading_key(watch, disease): table for disease, table in found.siblings.items()}
        return found, Provenance(title, ends_a_line=_end_their_lines(watch, found))
    already |= {
        reading_key(watch, name): replace(found, table=each) for name, each in found.table.siblings.items()
    }
    return found.table, Provenance(title, fetched_at=found.fetched_at, feed_fault=found.fault)


def _end_their_lines(watch: Watch, table: Table) -> bool | None:
    """None unless all are plain text files: any other format shows a cut by itself."""
    paths = [Path(place).expanduser() for place in watch.data]
    plain = {reading.name for reading in table.description if reading.encoding}
    if not all(path.is_file() and path.suffix != ".gz" and {path.name, str(path)} & plain for path in paths):
        return None
    return all(map(ends_a_line, paths))


@contextmanager
def local_files(watch: Watch) -> Iterator[tuple[list[Path], dict[Path, str]]]:
    """The watch's files, and what to call those that were downloaded. No copy is kept."""
    urls = list(filter(is_url, watch.data))
    with download_folder() if urls else nullcontext(Path()) as scratch:
        fetched = {url: scratch / str(n) for n, url in enumerate(urls)}
        for url, path in fetched.items():
            download(url, path)
        paths = [fetched.get(place) or Path(place).expanduser() for place in watch.data]
        yield paths, {path: shown(url) for url, path in fetched.items()}


def disease_key(disease: str) -> str:
    """The built-in disease that a profile is about, or else the profile's own name."""
    if not has_profile(disease):
        return disease
    name = load_disease(disease).name
    return disease_named(name) or name


def check_watch(watch: Watch, as_of: dt.date | None) -> None:
    """Raise InputError for the mistakes that show without fetching or reading anything."""
    disease_name(watch.disease)
    if watch.source:
        _chosen(watch.source, watch.disease, as_of)
    for place in watch.data:
        if not is_url(place) and not Path(place).expanduser().exists():
            raise InputError(f"There is no file {place}. Check the path.")


def _no_copy(fault: FeedError, cure: str) -> NoGoodCopy:
    return NoGoodCopy(f"{fault} There is no earlier good copy to use. {cure}", str(fault))


def _disease_in(source: Source, disease: str) -> str:
    """Which of the source's diseases a profile is about."""
    if not has_profile(disease):
        raise InputError(
            f"The source {source.name} has no data on {disease}, only on {', '.join(source.feeds)}. "
            "For another disease, give your own table with --data."
        )
    profile = load_disease(disease)
    built_in = {load_disease(key).name.casefold(): key for key in built_in_diseases()}
    key = built_in.get(profile.name.casefold())
    if key is not None and key in source.feeds:
        return key
    if key is None and len(source.feeds) == 1:  # the user's own profile, such as a variant's
        return next(iter(source.feeds))
    if key is None:
        names = [load_disease(known).name for known in source.feeds]
        cure = f"Set the profile's name to the one whose data it needs: {', '.join(names)}."
    else:
        others = [other.name for other in SOURCES.values() if key in other.feeds]
        cure = f"For {key}, use the source {' or '.join(others)}, or your own table."
    raise InputError(
        f"The source {source.name} has no data on {profile.name}, only on {', '.join(source.feeds)}. {cure}"
    )


def _chosen(name: str, disease: str, as_of: dt.date | None) -> tuple[Source, str]:
    source = source_named(name)
    key = _disease_in(source, disease)
    if source.archive and as_of is None:
        live = ", ".join(other.name for other in SOURCES.values() if other.kind == "live")
        raise InputError(
            f"The source {source.name} is an archive: its data ended on {source.archive.ended}. "
            f"Try --as-of {source.archive.day_to_try}, or a live source ({live})."
        )
    return source, key
