"""When a job is due."""

from dataclasses import dataclass
from datetime import datetime, timezone, tzinfo
from zoneinfo import ZoneInfo

from cronsim import CronSim, CronSimError

from sparqlshacl.errors import InputError

_NICKNAMES = {
    "@hourly": "0 * * * *",
    "@daily": "0 0 * * *",
    "@midnight": "0 0 * * *",
    "@weekly": "0 0 * * 0",
    "@monthly": "0 0 1 * *",
    "@yearly": "0 0 1 1 *",
    "@annually": "0 0 1 1 *",
}


@dataclass(frozen=True)
class Schedule:
    expression: str
    zone: tzinfo = timezone.utc

    def after(self, timestamp: float) -> datetime:
        start = datetime.fromtimestamp(timestamp, self.zone)
        try:
            # In the hour that the end of summer time repeats, the first match can lie in the past.
            matches = CronSim(_NICKNAMES.get(self.expression, self.expression), start)
            return next(match for match in matches if match.timestamp() > timestamp)
        except CronSimError as error:
            problem = str(error).lower()
        except StopIteration:
            problem = "no date matches it"
        fields = 'minute, hour, day of month, month and day of week, as in "0 3 * * *"'
        raise InputError(f"{self.expression!r} is not a cron schedule ({problem}); give {fields}")


def zone_named(name: str) -> tzinfo:
    try:
        return timezone.utc if name == "UTC" else ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise InputError(f'no time zone {name!r} is installed; give a name such as "Europe/Vienna"') from None
