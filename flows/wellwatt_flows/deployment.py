"""A site's deployment on the Prefect server, and which of its runs is due."""

from datetime import UTC, datetime, timedelta, tzinfo
from typing import cast
from uuid import UUID
from zoneinfo import ZoneInfo

from prefect.client.orchestration import SyncPrefectClient
from prefect.deployments.runner import RunnerDeployment
from prefect.schedules import Cron, Interval, Schedule
from prefect.states import Cancelled, Pending
from prefect.types.entrypoint import EntrypointType

from wellwatt import __version__
from wellwatt.errors import InputError
from wellwatt.site.folder import SiteFolder
from wellwatt_flows.records import site_key
from wellwatt_flows.site_flow import run_site

_A_MONDAY = datetime(2024, 1, 1)


def schedule_of(folder: SiteFolder) -> Schedule:
    """In site time. Intervals count from a Monday's midnight, and so survive a restart."""
    settings, zone = folder.settings.schedule, folder.settings.zone
    name = _zone_name(zone)
    if settings.cron is None:
        every = timedelta(minutes=settings.every_minutes)
        return Interval(every, anchor_date=_A_MONDAY.replace(tzinfo=zone), timezone=name or "UTC")
    if name is None:
        raise InputError(
            folder.file.place(("schedule", "cron")),
            "It needs a time zone with a name, or an offset of whole hours.",
            'Use `every_minutes`, or name the zone, as "Asia/Kolkata".',
        )
    return Cron(settings.cron, timezone=name)


def deploy(client: SyncPrefectClient, folder: SiteFolder, schedule: Schedule) -> UUID:
    """Create or renew the deployment, with one run due at once to catch up."""
    deployment = RunnerDeployment.from_flow(
        run_site,
        site_key(folder.root),
        schedule=schedule,
        parameters={"site": str(folder.file.path.resolve())},
        version=__version__,
        entrypoint_type=EntrypointType.MODULE_PATH,
    )
    deployment_id = cast(UUID, deployment.apply())
    client.resume_deployment(deployment_id)
    client.create_flow_run_from_deployment(deployment_id)
    return deployment_id


def claim_due_run(client: SyncPrefectClient, deployment_id: UUID) -> UUID | None:
    """Of the runs that are due, the latest does the work of all. The others are cancelled.

    Raises ObjectNotFound where the deployment has been deleted.
    """
    now = datetime.now(UTC)
    due = client.get_scheduled_flow_runs_for_deployments([deployment_id], scheduled_before=now)
    if not due:
        client.read_deployment(deployment_id)
        return None
    *missed, latest = sorted(due, key=lambda run: run.next_scheduled_start_time or now)
    for run in missed:
        client.set_flow_run_state(run.id, Cancelled(message="A later run does its work."))
    is_ours = client.set_flow_run_state(latest.id, Pending()).status.value == "ACCEPT"
    return latest.id if is_ours else None


def _zone_name(zone: tzinfo) -> str | None:
    if isinstance(zone, ZoneInfo):
        return zone.key
    hours, rest = divmod(zone.utcoffset(None) or timedelta(), timedelta(hours=1))
    return None if rest or hours < -12 else f"Etc/GMT{-hours:+d}"  # these names count westwards
