"""The checks of `hibalis doctor`. Each returns findings, and each failure says what to do."""

import http.client
import json
import ssl
import time
import urllib.error
from collections.abc import Iterator
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import Literal, NamedTuple
from urllib.parse import urlsplit

from sqlalchemy import func, select

from ..core.bus.connection import BUS_ERRORS, Bus
from ..core.bus.leases import ROLES, workers_on
from ..core.errors import HibalisError
from ..core.files import RESERVE_BYTES, free_bytes
from ..core.settings import LOOPBACK, Settings
from ..store import audit
from ..store.db.connection import DATABASE_ERRORS, Database, Db, describe
from ..store.db.revisions import is_current
from ..store.models import now
from ..store.signal import disk_forecast
from .checks import ask_if_ready

_MAX_CLOCK_ERROR_S = 3
_MAX_BACKUP_DAYS = 7


class Finding(NamedTuple):
    part: str
    verdict: Literal["ok", "warning", "failed"]
    words: str


def of_address(url: str) -> Iterator[Finding]:
    try:
        answer = ask_if_ready(url)
        problems = json.load(answer).get("problems", [])
    except (OSError, ValueError, AttributeError, http.client.HTTPException) as error:
        yield _unreachable(url, error)
        return
    yield Finding("address", "ok", f"{url} answers.")
    address = urlsplit(url)
    if address.scheme == "https":
        yield Finding("security", "ok", "It speaks HTTPS.")
    elif address.hostname in LOOPBACK:
        advice = "For a class, use --host with HTTPS, and set HIBALIS_PUBLIC_URL."
        yield Finding("security", "warning", f"Only this machine can use that address. {advice}")
    else:
        advice = "Use --tls-cert and --tls-key, or a proxy; see HTTPS in docs/operators/running.md."
        yield Finding("security", "failed", f"Passwords and signal cross the network unencrypted. {advice}")
    yield from (Finding("server", "failed", problem) for problem in problems)
    if date := answer.headers.get("date"):
        yield _of_clock("the server's", parsedate_to_datetime(date).timestamp() + 0.5)


def _unreachable(url: str, error: Exception) -> Finding:
    cause = error.reason if isinstance(error, urllib.error.URLError) else error
    if isinstance(cause, ssl.SSLCertVerificationError):
        advice = "Renew it, or if it is your own authority's, name that in SSL_CERT_FILE."
        return Finding(
            "security", "failed", f"The certificate of {url} is not trusted: {cause.verify_message}. {advice}"
        )
    advice = "Start it, and check HIBALIS_PUBLIC_URL, the name's DNS and the firewall."
    return Finding("address", "failed", f"Hibalis does not answer at {url}: {cause}. {advice}")


def _of_clock(whose: str, their_time: float) -> Finding:
    apart_s = abs(time.time() - their_time)
    if apart_s > _MAX_CLOCK_ERROR_S:
        return Finding(
            "clock", "failed", f"This machine's and {whose} are {apart_s:.0f} s apart. Put both on NTP."
        )
    return Finding("clock", "ok", f"This machine's agrees with {whose}.")


def of_database(url: str, folder: Path) -> list[Finding]:
    database = Database(url)
    try:
        with database.begin() as db:
            if not is_current(db):
                return [
                    Finding("database", "failed", "It is of an older version. Run `hibalis run migrate`.")
                ]
            return [
                _of_durability(db),
                _of_clock("the database's", db.scalars(select(func.clock_timestamp())).one().timestamp()),
                of_disk(folder, disk_forecast.days_left(db, free_bytes(folder))),
                _of_backup(db),
            ]
    except DATABASE_ERRORS as error:
        advice = "Start Postgres, check HIBALIS_DATABASE_URL, and run `hibalis run migrate` on a new one."
        return [Finding("database", "failed", f"{describe(error)}. {advice}"), of_disk(folder)]
    finally:
        database.close()


def _of_durability(db: Db) -> Finding:
    harmful = {"fsync": "off", "synchronous_commit": "off", "transaction_read_only": "on"}
    for setting, value in harmful.items():
        if db.scalar(select(func.current_setting(setting))) == value:
            return Finding(
                "database", "failed", f"{setting} is {value}, so signal may not be kept. Change it."
            )
    return Finding("database", "ok", "It is up to date, and syncs what it is given.")


def of_disk(folder: Path, days_left: float | None = None) -> Finding:
    free = free_bytes(folder)
    if free < RESERVE_BYTES:
        return Finding(
            "disk", "failed", f"The disk of {folder} is full. Free some room; the class then comes back."
        )
    for warning in disk_forecast.warnings_of(days_left):
        return Finding("disk", "warning", warning)
    return Finding("disk", "ok", f"{free / 1e9:.1f} GB are free.")


def _of_backup(db: Db) -> Finding:
    last = audit.last_time_of(db, "backed_up")
    if last is None:
        return Finding("backup", "warning", "None is known. Run `hibalis backup FILE`, and schedule it.")
    days = (now() - last).total_seconds() / 86400
    if days > _MAX_BACKUP_DAYS:
        return Finding("backup", "warning", f"The last is {days:.0f} days old. Run `hibalis backup FILE`.")
    return Finding("backup", "ok", f"The last is {days:.1f} days old.")


async def of_bus(settings: Settings) -> list[Finding]:
    advice = "Start NATS, and check HIBALIS_NATS_URL."
    try:
        bus = await Bus.connect(settings.nats_url, replicas=settings.nats_replicas, patience_s=3)
    except HibalisError as error:
        return [Finding("bus", "failed", f"{error}. {advice}")]
    try:
        await bus.headroom.measure()
        workers = await workers_on(bus)
    except BUS_ERRORS as error:
        return [Finding("bus", "failed", f"It does not answer: {error!r}. {advice}")]
    finally:
        await bus.close()
    findings = [Finding("bus", "ok", f"It holds {bus.headroom.used_bytes / 1e6:.1f} MB.")]
    if bus.headroom.is_full:
        findings = [Finding("bus", "failed", "It is full. It drains once the workers and the database run.")]
    for role in ROLES:
        if count := sum(worker.alive and worker.role == role for worker in workers):
            findings.append(Finding(role, "ok", f"{count} at work."))
        else:
            findings.append(
                Finding(role, "failed", f"No worker is at work. Start `hibalis run {role}`, or see its log.")
            )
    return findings
