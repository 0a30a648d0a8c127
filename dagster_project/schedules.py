"""The schedules that pull each site's new files. The sensor takes over once they are in the inbox."""

import dagster as dg

from dagster_project.launch import console_level
from resources.errors import WindhouseError
from resources.pull import pull
from resources.settings.root import Settings
from resources.store.files import safe_name
from resources.workspace import Workspace


class PullConfig(dg.Config):
    site: str


@dg.op
def pull_files(context: dg.OpExecutionContext, config: PullConfig) -> None:
    """Fetches a site's new and changed files. Address and secrets are read here, so they reach no run's record."""
    workspace = Workspace.from_environment()
    site = workspace.load_settings().sites.get(config.site)
    if site is None or site.pull is None:
        context.log.warning(f"windhouse.toml no longer has a pull section for {config.site}.")
        return
    try:
        context.log.info(f"Fetched: {', '.join(pull(workspace, config.site, site.pull)) or 'nothing new'}.")
    except WindhouseError as error:
        raise dg.Failure(str(error)) from None


@dg.job(name="pull", executor_def=dg.in_process_executor)
def pull_job() -> None:
    """Copies one site's new remote files into its inbox folder."""
    pull_files()


def pull_schedules(settings: Settings) -> list[dg.ScheduleDefinition]:
    return [
        dg.ScheduleDefinition(
            name=f"pull_{name if name.isascii() and name.isidentifier() else safe_name(name).replace('-', '_')}",
            description="Fetches the site's new files.",
            job=pull_job,
            cron_schedule=site.pull.cron,
            execution_timezone=site.pull.timezone or site.timezone or "UTC",
            run_config=console_level("INFO") | {"ops": {pull_files.name: {"config": {"site": name}}}},
            default_status=dg.DefaultScheduleStatus.RUNNING,
        )
        for name, site in settings.sites.items()
        if site.pull
    ]
